//! Holds every message against the bytes that release 0.1.0 wrote. If this fails, libraries that are already built no
//! longer work: put a new message after the others, and leave the old ones as they are.

#[path = "../../../../tests/outsider/tests/api/values.rs"]
mod values;

use super::{Listener, create, import};
use crate::callback::reply_to;
use crate::messages::{Service, decode, encode};
use crate::{Bytes, Callback, Exports, Instance, Order, guest};
use kerfline_model::{self as model, Kind, Response, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::cell::RefCell;
use std::ffi::c_void;

/// No two values have the same bytes, so what is read is right if it is written as the same bytes again.
#[track_caller]
fn check<T: Serialize + DeserializeOwned>(name: &str, value: T) {
    let path = format!("{}/../../tests/frozen/abi-1/{name}.bin", env!("CARGO_MANIFEST_DIR"));
    let sample = std::fs::read(path).unwrap();
    assert!(encode(&value) == sample, "{name} is written differently");
    assert!(decode::<T>(&sample).is_some_and(|read| encode(&read) == sample), "{name} is read differently");
}

fn reply<T>(answer: T) -> Result<Result<T>, String> {
    Ok(Ok(answer))
}

#[test]
fn records_are_as_released() {
    check("setups", values::setups());
    check("parts", values::parts());
    check("cuts", values::toolpath().cuts);
    check("sheet-layout", values::sheet_layout());
}

#[test]
fn orders_are_as_released() {
    let call = || values::call("plugin");
    check("order-describe", Order::Describe);
    for request in values::requests() {
        check(&format!("order-call-{}", request.kind()), Order::Call(call(), Box::new(request)));
    }
    check("order-open", Order::Open(call()));
    check("orders-handle", Vec::from_iter(values::events().into_iter().map(|event| Order::Handle(event, 1.5))));
    check("order-start-worker", Order::StartWorker(Kind::Nester, "plugin".into(), vec![1, 200]));
    check("order-work", Order::Work(vec![2, 201]));
}

#[test]
fn replies_are_as_released() {
    check("reply-describe", reply(values::descriptions()));
    check("replies-call", Vec::from_iter(values::responses().into_iter().map(reply)));
    check("reply-nothing", reply(()));
    check("reply-handle", reply(values::actions()));
    check("reply-work", reply(vec![3_u8, 202]));
    check::<Result<Result<()>, String>>("reply-error", Ok(Err(values::diagnostics().remove(2))));
    check::<Result<Result<()>, String>>("reply-panic", Err("panic".into()));
}

#[test]
fn services_are_as_released() {
    check("services-report", Vec::from_iter(values::diagnostics().into_iter().map(Service::Report)));
    check("service-progress", Service::Progress(0.25, "progress".into()));
    check("service-stop-requested", Service::StopRequested);
    check("service-elapsed", Service::Elapsed);
    let figures = values::options().into_iter().map(|it| Service::Figure(it.name, it.value));
    check("services-figure", Vec::from_iter(figures));
    check("service-attach", Service::Attach(values::file()));
    check("service-show", Service::Show(values::sheets()));
    check("service-worker-count", Service::WorkerCount);
    check("service-start-workers", Service::StartWorkers(vec![4, 203]));
    check("service-run-tasks", Service::RunTasks(vec![vec![5], vec![6, 204]]));
}

thread_local! {
    static MESSAGES: RefCell<Vec<Vec<u8>>> = const { RefCell::new(Vec::new()) };
}

fn record(message: &[u8]) -> Vec<u8> {
    MESSAGES.with_borrow_mut(|messages| messages.push(message.into()));
    message.into()
}

unsafe extern "C" fn recorded_exchange(instance: *mut c_void, order: Bytes, host: &Callback, reply: &Callback) {
    record(order.get());
    let serve = |message: &[u8]| record(&reply_to(|reply| host.call(&record(message), Some(reply))));
    // SAFETY: the caller keeps the interface's rules, which are that function's.
    let answer = reply_to(|reply| unsafe { guest::exchange(instance, order, &Callback::lend(&serve), reply) });
    reply.call(&record(&answer), None);
}

/// The types of replies are chosen where they are sent, so only a real exchange shows them.
#[test]
fn a_whole_exchange_is_as_released() {
    // SAFETY: these keep the interface's rules.
    let mut plugin = unsafe { Instance::new(Exports { create, exchange: recorded_exchange, destroy: guest::destroy }) };
    plugin.ask::<Response>(&import("a"), &Listener::default()).unwrap().unwrap();
    check("exchange", MESSAGES.take());
}
