//! Runs instances of one plugin side by side, one for each core.

use crate::supervised::{Instance, InstanceThread};
use crate::watch::Watch;
use kerfline_model::Result;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Makes an instance and starts its worker with the shared message.
pub(crate) type StartWorker = Arc<dyn Fn(&[u8]) -> Result<Box<dyn Instance>> + Send + Sync>;

/// The number of cores, unless `KERFLINE_THREADS` says otherwise.
pub(crate) fn count() -> usize {
    const MOST_WORKERS: usize = 256;
    let asked = std::env::var("KERFLINE_THREADS").ok().and_then(|text| text.parse().ok());
    asked.or_else(|| std::thread::available_parallelism().ok().map(usize::from)).unwrap_or(1).clamp(1, MOST_WORKERS)
}

pub(crate) struct Pool {
    start: StartWorker,
    shared: Arc<[u8]>,
    watch: Arc<Watch>,
    workers: Vec<InstanceThread>,
}

impl Pool {
    pub fn new(start: StartWorker, shared: Arc<[u8]>, watch: Arc<Watch>) -> Self {
        Self { start, shared, watch, workers: Vec::new() }
    }

    pub fn run(&mut self, tasks: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>> {
        // Workers start only when there is a task for them.
        while self.workers.len() < count().min(tasks.len()) {
            let (start, shared) = (self.start.clone(), self.shared.clone());
            self.workers.push(InstanceThread::spawn(self.watch.clone(), move || start(&shared))?);
        }
        let mut answers = vec![Vec::new(); tasks.len()];
        let queue = Arc::new((tasks, AtomicUsize::new(0)));
        let take_tasks = |worker: &InstanceThread| {
            let queue = queue.clone();
            worker.ask(move |instance| {
                let (tasks, next) = &*queue;
                let taken =
                    std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&index| index < tasks.len());
                taken.map(|index| Ok((index, instance.work(&tasks[index])?))).collect::<Result<Vec<_>>>()
            })
        };
        for reply in self.workers.iter().map(take_tasks).collect::<Vec<_>>() {
            for (index, answer) in reply.recv().map_err(|_| self.watch.fault("lost a worker"))?? {
                answers[index] = answer;
            }
        }
        Ok(answers)
    }
}
