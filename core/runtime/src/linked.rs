//! Runs plugins that are compiled into the program: full speed, and no sandbox.

use crate::services::Services;
use crate::supervised::{Backend, Instance, Supervised};
use crate::version::Version;
use kerfline_model::{
    Action, Bundle, Call, Component, Description, Event, Kind, RawWorker, Request, Response, Result, Session,
};
use std::sync::Arc;

pub fn link(bundle: Bundle) -> Arc<dyn Component> {
    Arc::new(Supervised {
        interface: Version::LATEST,
        descriptions: bundle.descriptions(),
        backend: Arc::new(Linked(Arc::new(bundle))),
    })
}

struct Linked(Arc<Bundle>);

impl Backend for Linked {
    const RUNTIME: &'static str = "linked";

    fn instantiate(&self, services: Services) -> Result<Box<dyn Instance>> {
        Ok(Box::new(LinkedInstance { bundle: self.0.clone(), services, session: None, worker: None }))
    }
}

struct LinkedInstance {
    bundle: Arc<Bundle>,
    services: Services,
    session: Option<Box<dyn Session>>,
    worker: Option<Box<dyn RawWorker>>,
}

impl Instance for LinkedInstance {
    fn describe(&mut self) -> Result<Vec<Description>> {
        Ok(self.bundle.descriptions())
    }

    fn call(&mut self, call: Call, request: Request) -> Result<Response> {
        self.bundle.call(&call, request, &self.services)
    }

    fn open(&mut self, call: Call) -> Result<()> {
        self.session = Some(self.bundle.open_driver(&call)?);
        Ok(())
    }

    fn handle(&mut self, event: Event, now: f64) -> Result<Vec<Action>> {
        self.session.as_mut().ok_or_else(|| self.services.watch.fault("is not open"))?.handle(event, now)
    }

    fn start_worker(&mut self, kind: Kind, plugin: &str, shared: &[u8]) -> Result<()> {
        self.worker = Some(self.bundle.start_worker(kind, plugin, shared)?);
        Ok(())
    }

    fn work(&mut self, task: &[u8]) -> Result<Vec<u8>> {
        self.worker.as_mut().ok_or_else(|| self.services.watch.fault("has no worker"))?.work(task, &self.services)
    }
}
