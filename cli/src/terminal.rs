//! What the command line offers an analysis: a progress line, Ctrl-C, and the machine's cores.

use indicatif::{HumanCount, ProgressBar, ProgressStyle};
use servlens_core::Host;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, Once};
use std::time::{Duration, Instant};

/// Quick work shows no progress, and Ctrl-C simply ends it.
const QUIET_TIME: Duration = Duration::from_millis(300);
const REDRAW_TIME: Duration = Duration::from_millis(100);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub(crate) struct Terminal {
    progress: Mutex<Progress>,
}

struct Progress {
    next_draw: Instant,
    bar: Option<ProgressBar>,
}

impl Terminal {
    pub(crate) fn new() -> Self {
        Terminal { progress: Mutex::new(Progress { next_draw: Instant::now() + QUIET_TIME, bar: None }) }
    }

    pub(crate) fn was_interrupted(&self) -> bool {
        INTERRUPTED.load(Ordering::Relaxed)
    }

    pub(crate) fn clear_progress(&self) {
        if let Some(bar) = self.progress.lock().ok().and_then(|mut progress| progress.bar.take()) {
            bar.finish_and_clear();
        }
    }
}

/// From now on the first Ctrl-C stops the analysis, which still reports. The second ends the process.
fn catch_interrupts() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        // Without the handler Ctrl-C still works, only with no report.
        let _ = ctrlc::set_handler(|| {
            if INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(crate::context::Status::Interrupted as i32);
            }
        });
    });
}

impl Host for Terminal {
    fn should_stop(&self) -> bool {
        self.was_interrupted()
    }

    fn progress(&self, count: u64, unit: &'static str) {
        let Ok(mut progress) = self.progress.try_lock() else { return };
        let now = Instant::now();
        if now < progress.next_draw {
            return;
        }
        catch_interrupts();
        progress.next_draw = now + REDRAW_TIME;
        let bar = progress.bar.get_or_insert_with(|| {
            let style =
                ProgressStyle::with_template("{spinner} {msg} ({elapsed})").expect("the template is valid");
            ProgressBar::new_spinner().with_style(style)
        });
        bar.set_message(format!("{} {unit}", HumanCount(count)));
        bar.tick();
    }

    fn n_threads(&self) -> usize {
        static N_THREADS: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
        *N_THREADS.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    fn in_parallel(&self, n_tasks: usize, task: &(dyn Fn(usize) + Sync)) {
        let next = AtomicUsize::new(0);
        let work = || {
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                .take_while(|&index| index < n_tasks)
                .for_each(task)
        };
        std::thread::scope(|scope| {
            for _ in 1..self.n_threads().min(n_tasks) {
                scope.spawn(work);
            }
            work();
        });
    }
}
