//! The computer's serial ports.

use super::{Medium, Port};
use kerfline_model::{Diagnostic, PortSettings, Result};
use serde::Serialize;
use serialport::{ClearBuffer, ErrorKind, FlowControl, SerialPortType};
use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

/// Until the driver sets its own.
const FIRST_BAUD: u32 = 115_200;
/// How often CTS, and a full output buffer, are looked at.
const WATCH_INTERVAL: Duration = Duration::from_millis(2);
/// How long the last bytes get to leave when the port is closed.
const LONGEST_DRAIN: Duration = Duration::from_secs(1);

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PortEntry {
    pub name: String,
    pub description: String,
}

/// USB ports come first.
pub fn list_ports() -> Result<Vec<PortEntry>> {
    // Without this folder there are no ports, and the library would panic.
    if cfg!(target_os = "linux") && !std::path::Path::new("/sys/class/tty").is_dir() {
        return Ok(Vec::new());
    }
    let mut ports = serialport::available_ports().map_err(|error| {
        Diagnostic::error("no-port", format!("the serial ports cannot be listed: {error}"))
            .hint("give the port by its name")
    })?;
    ports.sort_by_key(|port| (!matches!(port.port_type, SerialPortType::UsbPort(_)), port.port_name.clone()));
    let describe = |kind| match kind {
        SerialPortType::UsbPort(usb) => {
            let names = [usb.manufacturer, usb.product].into_iter().flatten();
            names.fold(format!("USB {:04x}:{:04x}", usb.vid, usb.pid), |text, name| text + " " + &name)
        }
        SerialPortType::BluetoothPort => "Bluetooth".into(),
        _ => "serial port".into(),
    };
    Ok(ports
        .into_iter()
        .map(|port| PortEntry { name: port.port_name, description: describe(port.port_type) })
        .collect())
}

pub struct SerialPort {
    name: String,
    port: Box<dyn serialport::SerialPort>,
    opened: Instant,
    flow_control: bool,
    unsent: VecDeque<u8>,
}

impl SerialPort {
    pub fn open(name: &str) -> Result<Self> {
        let port = serialport::new(name, FIRST_BAUD).open_native().map_err(|error| open_error(name, error))?;
        #[cfg(unix)]
        let port = set_unix_options(name, port);
        // Answers to an earlier sender would be taken for answers to this one.
        let _ = serialport::SerialPort::clear(&port, ClearBuffer::Input);
        Ok(Self {
            name: name.into(),
            port: Box::new(port),
            opened: Instant::now(),
            flow_control: false,
            unsent: VecDeque::new(),
        })
    }

    fn push(&mut self) -> io::Result<()> {
        self.port.set_timeout(WATCH_INTERVAL)?;
        while !self.unsent.is_empty() {
            match zero_if_retry(self.port.write(self.unsent.as_slices().0))? {
                0 => break,
                written => drop(self.unsent.drain(..written)),
            }
        }
        Ok(())
    }
}

/// None of this is needed, so a port that refuses it is used as it is.
#[cfg(unix)]
fn set_unix_options(name: &str, mut port: serialport::TTYPort) -> serialport::TTYPort {
    use nix::fcntl::{FcntlArg, FlockArg, OFlag, fcntl, flock};
    use nix::sys::termios::{ControlFlags, SetArg, tcgetattr, tcsetattr};
    let descriptor = std::os::fd::AsRawFd::as_raw_fd(&port);
    // If DTR fell when the port closed, the next opening would reboot an Arduino, which would forget its position.
    if let Ok(mut settings) = tcgetattr(descriptor) {
        settings.control_flags.remove(ControlFlags::HUPCL);
        let _ = tcsetattr(descriptor, SetArg::TCSANOW, &settings);
    }
    let _ = fcntl(descriptor, FcntlArg::F_SETFL(OFlag::O_NONBLOCK));
    // A pseudo-terminal would stay exclusive after a kill. The lock alone ends with the process.
    if std::fs::canonicalize(name).is_ok_and(|path| path.starts_with("/dev/pts")) && port.set_exclusive(false).is_ok() {
        let _ = flock(descriptor, FlockArg::LockExclusiveNonblock);
    }
    port
}

fn open_error(name: &str, error: serialport::Error) -> Diagnostic {
    const FIND_PORT_HINT: &str = "plug the machine in, and find its port with `kerfline ports`";
    let (code, cause, hint) = match error.kind() {
        ErrorKind::NoDevice if cfg!(unix) => {
            ("port-busy", "is in use by another program".into(), "close the other sender or serial monitor")
        }
        ErrorKind::Io(io::ErrorKind::PermissionDenied) => (
            "port-forbidden",
            "may not be opened by this user".into(),
            "join the group that owns it, often `dialout` or `uucp`, and log in again",
        ),
        ErrorKind::Io(io::ErrorKind::NotFound) => ("no-port", "does not exist".into(), FIND_PORT_HINT),
        _ => ("no-port", format!("cannot be opened as a serial port: {error}"), FIND_PORT_HINT),
    };
    Diagnostic::error(code, format!("the port {name} {cause}")).hint(hint)
}

/// Counts a transfer that has to be tried again as one of no bytes.
pub fn zero_if_retry(transfer: io::Result<usize>) -> io::Result<usize> {
    use io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
    transfer
        .or_else(|error| if matches!(error.kind(), TimedOut | WouldBlock | Interrupted) { Ok(0) } else { Err(error) })
}

impl Port for SerialPort {
    fn now(&self) -> f64 {
        self.opened.elapsed().as_secs_f64()
    }

    fn configure(&mut self, PortSettings { baud, flow_control }: PortSettings) -> Result<()> {
        self.flow_control = flow_control;
        let flow = if flow_control { FlowControl::Hardware } else { FlowControl::None };
        self.port.set_flow_control(flow).and_then(|()| self.port.set_baud_rate(baud)).map_err(|error| {
            let error =
                Diagnostic::error("no-port", format!("the port {} cannot be set to {baud} baud: {error}", self.name));
            error.hint("check `baud` under [driver]")
        })?;
        // Windows leaves DTR low, and may lower it again with each setting. A USB controller such as an RP2040 says
        // nothing until it is raised. A port without the line is used as it is.
        if cfg!(windows) {
            let _ = self.port.write_data_terminal_ready(true);
        }
        Ok(())
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.unsent.extend(bytes);
        self.push()
    }

    fn receive(&mut self, until: f64) -> io::Result<Vec<u8>> {
        self.push()?;
        let wait = Duration::try_from_secs_f64(until - self.now()).unwrap_or_default();
        let watches = self.flow_control || !self.unsent.is_empty();
        // Windows counts whole milliseconds.
        let least = if cfg!(windows) { Duration::from_millis(1) } else { Duration::ZERO };
        self.port.set_timeout(if watches { wait.min(WATCH_INTERVAL) } else { wait }.max(least))?;
        let mut buffer = [0; 4096];
        let count = match self.port.read(&mut buffer) {
            Ok(0) if cfg!(unix) => return Err(io::ErrorKind::UnexpectedEof.into()),
            transfer => zero_if_retry(transfer)?,
        };
        Ok(buffer[..count].into())
    }

    /// A port without the line, such as a pseudo-terminal, is always clear.
    fn clear_to_send(&mut self) -> bool {
        self.port.read_clear_to_send().unwrap_or(true)
    }

    fn discard_output(&mut self) {
        self.unsent.clear();
        let _ = self.port.clear(ClearBuffer::Output);
    }

    fn medium(&self) -> Medium {
        Medium::Serial
    }
}

impl Drop for SerialPort {
    /// The system would wait half a minute for bytes that CTS holds back.
    fn drop(&mut self) {
        let began = Instant::now();
        while self.push().is_ok()
            && (!self.unsent.is_empty() || self.port.bytes_to_write().is_ok_and(|count| count > 0))
        {
            if began.elapsed() > LONGEST_DRAIN {
                return self.discard_output();
            }
            std::thread::sleep(WATCH_INTERVAL);
        }
    }
}
