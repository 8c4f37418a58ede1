//! Frees the objects, cogs and futures that nothing can reach, so that a long run stays small.

use super::state::{Outcome, State, Wait};
use super::value::{Tracer, Value};

impl State {
    /// The entries that a collection can free.
    pub(crate) fn n_collectable(&self) -> usize {
        self.objects.n_used() + self.futures.n_used()
    }

    /// Keeps all components, for their history. Gives the number of values that it read.
    pub(crate) fn collect_garbage(&mut self) -> usize {
        let (mut cogs, mut objects, mut futures) =
            (vec![false; self.cogs.len()], vec![false; self.objects.len()], vec![false; self.futures.len()]);
        let mut roots: Vec<Value> =
            self.components().map(|(_, component)| Value::Object(component.object)).collect();
        for (_, process) in self.living() {
            cogs[process.cog as usize] = true;
            roots.extend(
                process.object.map(Value::Object).into_iter().chain(process.future.map(Value::Future)),
            );
            roots.extend(self.cogs[process.cog].scheduler.map(|scheduler| Value::Object(scheduler.1)));
            if let Wait::Future(future) = process.wait {
                roots.push(Value::Future(future));
            }
        }
        let mut tracer = Tracer::default();
        tracer.add(&roots);
        self.living().for_each(|(_, process)| tracer.add(&process.thread.stack));
        while let Some(reference) = tracer.next_reference() {
            match *reference {
                Value::Object(object) => {
                    let cog = self.objects[object].cog;
                    cogs[cog as usize] = true;
                    for object in
                        self.cogs[cog].scheduler.map(|scheduler| scheduler.1).into_iter().chain([object])
                    {
                        if !std::mem::replace(&mut objects[object as usize], true) {
                            tracer.add(&self.objects[object].fields);
                        }
                    }
                }
                Value::Future(future) if !std::mem::replace(&mut futures[future as usize], true) => {
                    if let Outcome::Value(value) | Outcome::Exception(value, _) =
                        &self.futures[future].outcome
                    {
                        tracer.add([value]);
                    }
                }
                _ => {}
            }
        }
        let n_read = tracer.n_read + self.size();
        // A cog that is listed as awake stays, so that a collection never changes a seeded run.
        self.awake.iter().for_each(|&cog| cogs[cog as usize] = true);
        self.cogs.sweep(&cogs);
        self.objects.sweep(&objects);
        self.futures.sweep(&futures);
        n_read
    }
}
