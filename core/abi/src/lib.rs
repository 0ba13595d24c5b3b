//! The C interface between Kerfline and a native plugin: a few functions that pass serialised messages.
//!
//! ```c
//! typedef struct { const uint8_t *start; size_t length; } Bytes;
//! typedef struct Callback {
//!     const void *context;
//!     void (*function)(const void *context, Bytes message, const struct Callback *reply);
//! } Callback;
//!
//! uint32_t kerfline_abi_version(void);
//! uint32_t kerfline_abi_minor(void);  // A library without it speaks 1.0.
//! void *kerfline_create(void);
//! void kerfline_exchange(void *instance, Bytes order, const Callback *host, const Callback *reply);
//! void kerfline_destroy(void *instance);
//! ```
//!
//! Bytes are only lent for the length of a call, so neither side frees the other's memory. An instance is
//! used by the thread that created it. Messages are in the postcard format.

// All of this crate is the native-plugin boundary.
#![allow(unsafe_code)]

mod callback;
pub mod guest;
mod host;
mod messages;
mod panics;
#[cfg(test)]
mod tests;

pub use callback::{Bytes, Callback};
pub use host::{Exports, Fault, Instance};
pub use messages::Order;

/// Would change if a function, a message or a type inside a message did.
pub const VERSION: u32 = 1;
/// Rises when messages are added after the others. It follows the WIT's.
pub const MINOR: u32 = kerfline_model::extras::INTERFACE.1;

/// Defines the functions for the plugins that `$bundle()` returns.
#[macro_export]
macro_rules! export_native {
    ($bundle:path) => {
        #[cfg(not(panic = "unwind"))]
        compile_error!("a native plugin needs `panic = \"unwind\"`, or a panic would end the whole program");

        const _: () = {
            use ::std::ffi::c_void;
            use $crate::{Bytes, Callback, guest};

            #[unsafe(no_mangle)]
            extern "C" fn kerfline_abi_version() -> u32 {
                $crate::VERSION
            }

            #[unsafe(no_mangle)]
            extern "C" fn kerfline_abi_minor() -> u32 {
                $crate::MINOR
            }

            #[unsafe(no_mangle)]
            extern "C" fn kerfline_create() -> *mut c_void {
                guest::trace_panics();
                guest::create($bundle)
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn kerfline_exchange(own: *mut c_void, order: Bytes, host: &Callback, reply: &Callback) {
                // SAFETY: the host keeps the interface's rules, which are this function's.
                unsafe { guest::exchange(own, order, host, reply) }
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn kerfline_destroy(own: *mut c_void) {
                // SAFETY: as above.
                unsafe { guest::destroy(own) }
            }
        };
    };
}
