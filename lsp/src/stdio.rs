//! The native host: threads to compute on, and framed messages on standard input and output.

use crate::runtime::Runtime;
use futures::channel::mpsc;
use futures::future::BoxFuture;
use std::io::{self, BufRead, Read, Write};
use std::sync::Arc;
use std::time::Duration;

/// As much as a main thread has, so that a model that the command line takes is taken here too.
const STACK_BYTES: usize = 8 << 20;

pub struct Threads;

impl Runtime for Threads {
    fn sleep(&self, time: Duration) -> BoxFuture<'static, ()> {
        Box::pin(futures_timer::Delay::new(time))
    }

    fn start(&self, work: Box<dyn FnOnce() + Send>) {
        // If no thread can be had the work is dropped, and whoever waits for it gets an error.
        let _ = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work);
    }
}

/// Serves until `exit` or the end of input, and gives the exit status. The caller must then end the
/// process, since a thread may still be waiting for input.
pub fn serve_stdio() -> u8 {
    let (sender, incoming) = mpsc::unbounded();
    let closer = sender.clone();
    std::thread::spawn(move || {
        let mut input = io::stdin().lock();
        while let Ok(Some(message)) = read_frame(&mut input) {
            let _ = sender.unbounded_send(message);
        }
        sender.close_channel();
    });
    let send = |message: String| {
        let mut output = io::stdout().lock();
        let frame = format!("Content-Length: {}\r\n\r\n{message}", message.len());
        if output.write_all(frame.as_bytes()).and_then(|()| output.flush()).is_err() {
            closer.close_channel();
        }
    };
    futures::executor::block_on(crate::serve(incoming, send, Arc::new(Threads)))
}

/// The next message. Whatever stands before a length header is passed over, so that one damaged
/// frame does not take the later ones with it.
fn read_frame(input: &mut impl BufRead) -> io::Result<Option<String>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        if input.read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse::<u64>().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body)?;
            return Ok(Some(String::from_utf8_lossy(&body).into_owned()));
        }
    }
}
