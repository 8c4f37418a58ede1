//! The asynchronous system, on packed states, with a reduction.
//!
//! A state holds each participant's own state, the length of its buffer and the buffer's slots, as bit
//! fields. Every participant is deterministic, so a label decides its step.
//!
//! A step is *forced* if its participant can do nothing else from its state, whatever the others do: it
//! takes the head of the buffer in a state that only receives, or it is the controller's only move. Such a
//! step disables no other and commutes with all, since a buffer has one reader and a manager's buffer one
//! writer. Forced steps cannot go on for ever, since no manager's send is one. So if those with *eager*
//! labels are taken at once, every state has one normal form, and the graph of normal forms is
//! divergence-sensitive branching bisimilar to the system with the eager labels hidden. It keeps every
//! deadlock, and every refusal, which no step can end.

use std::sync::atomic::{AtomicBool, Ordering};

use super::controller::Controller;
use super::model::{Action, MessageId, Model};
use crate::explore::{SharedSystem, Step, Successors};

#[derive(Clone, Copy)]
struct Field {
    word: u32,
    shift: u32,
    mask: u64,
}

impl Field {
    /// The next free field that can hold `n_values` values and lies within one word.
    fn allot(n_bits: &mut usize, n_values: usize) -> Field {
        let width = n_values.next_power_of_two().ilog2() as usize;
        if width == 0 {
            return Field { word: 0, shift: 0, mask: 0 };
        }
        let start = if *n_bits % 64 + width > 64 { n_bits.next_multiple_of(64) } else { *n_bits };
        *n_bits = start + width;
        Field { word: (start / 64) as u32, shift: (start % 64) as u32, mask: (1 << width) - 1 }
    }

    #[inline]
    fn get(self, words: &[u64]) -> usize {
        (words[self.word as usize] >> self.shift & self.mask) as usize
    }

    #[inline]
    fn set(self, words: &mut [u64], value: usize) {
        let word = &mut words[self.word as usize];
        *word = *word & !(self.mask << self.shift) | (value as u64) << self.shift;
    }
}

#[derive(Clone, Copy)]
struct Move {
    label: u32,
    target: usize,
    /// The message's code in the buffer that it enters or leaves.
    code: usize,
    effect: Effect,
    is_eager: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Effect {
    Begin,
    End,
    SendTo(usize),
    Receive,
}

#[derive(Default)]
struct Choices {
    /// The moves that need no message.
    own: Vec<Move>,
    /// In the order of their codes.
    receives: Vec<Move>,
}

struct Participant {
    state: Field,
    length: Field,
    /// The head comes first. A free slot holds 0.
    slots: Vec<Field>,
    /// The message of each code.
    inbox: Vec<MessageId>,
    choices: Vec<Choices>,
}

/// The managers are the first participants, and the controller is the last.
pub(crate) struct System {
    participants: Vec<Participant>,
    n_bits: usize,
    is_reduced: bool,
    /// For each state of the controller, whether a period was seen to end there.
    ended_period: Vec<AtomicBool>,
}

impl System {
    pub(crate) fn new(
        model: &Model,
        controller: &Controller,
        bound: usize,
        is_eager: impl Fn(u32) -> bool,
    ) -> System {
        let last = model.managers.len();
        let (mut inboxes, mut codes) = (vec![Vec::new(); last + 1], Vec::new());
        for message in 0..model.messages.len() {
            codes.push(inboxes[model.recipient(message)].len());
            inboxes[model.recipient(message)].push(message);
        }
        let choices = |transitions: &mut dyn Iterator<Item = (Action, usize)>| {
            let moves = transitions.map(|(action, target)| {
                let (effect, code) = match action {
                    Action::Begin => (Effect::Begin, 0),
                    Action::End => (Effect::End, 0),
                    Action::Send(message) => (Effect::SendTo(model.recipient(message)), codes[message]),
                    Action::Receive(message) => (Effect::Receive, codes[message]),
                };
                Move { label: action.label(), target, code, effect, is_eager: is_eager(action.label()) }
            });
            let (receives, own) = moves.partition(|taken| taken.effect == Effect::Receive);
            Choices { own, receives }
        };
        let (mut participants, mut n_bits) = (Vec::new(), 0);
        for (who, inbox) in inboxes.into_iter().enumerate() {
            let choices: Vec<Choices> = if who == last {
                (0..controller.n_states())
                    .map(|state| choices(&mut controller.transitions(state).iter().copied()))
                    .collect()
            } else {
                let moves =
                    |state| model.moves(who, state).map(|(action, transition)| (action, transition.target));
                (0..model.automaton(who).states.len()).map(|state| choices(&mut moves(state))).collect()
            };
            let n_slots = if inbox.is_empty() { 0 } else { bound };
            let (state, length) =
                (Field::allot(&mut n_bits, choices.len()), Field::allot(&mut n_bits, n_slots + 1));
            let slots = (0..n_slots).map(|_| Field::allot(&mut n_bits, inbox.len())).collect();
            participants.push(Participant { state, length, slots, inbox, choices });
        }
        let is_reduced = (1..model.n_labels() as u32).any(&is_eager);
        let ended_period = (0..controller.n_states()).map(|_| AtomicBool::new(false)).collect();
        System { participants, n_bits: n_bits.max(1), is_reduced, ended_period }
    }

    pub(crate) fn controller(&self) -> usize {
        self.participants.len() - 1
    }

    pub(crate) fn unpack(&self, state: &[u8], words: &mut Vec<u64>) {
        let (whole, rest) = state.as_chunks::<8>();
        words.clear();
        words.extend(whole.iter().map(|&bytes| u64::from_le_bytes(bytes)));
        words.push(rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)));
    }

    #[inline]
    fn pack(&self, words: &[u64], bytes: &mut Vec<u8>) {
        let end = bytes.len() + self.width();
        words.iter().for_each(|word| bytes.extend_from_slice(&word.to_le_bytes()));
        bytes.truncate(end);
    }

    /// The normal form of the initial state.
    fn start(&self, log: &mut impl FnMut(u32)) -> Vec<u64> {
        let mut words = vec![0; self.width() / 8 + 1];
        if let Some(begin) = self.eager_move(&words, self.controller()) {
            self.take(&mut words, self.controller(), begin, log);
        }
        words
    }

    pub(crate) fn state(&self, words: &[u64], who: usize) -> usize {
        self.participants[who].state.get(words)
    }

    pub(crate) fn buffer(&self, words: &[u64], who: usize) -> impl Iterator<Item = MessageId> {
        let participant = &self.participants[who];
        participant.slots[..participant.length.get(words)]
            .iter()
            .map(|slot| participant.inbox[slot.get(words)])
    }

    /// The head of the buffer, if the participant can only receive, or has ended, and cannot take it.
    pub(crate) fn refused(&self, words: &[u64], who: usize) -> Option<MessageId> {
        let (choices, head) = self.look(words, who);
        let head = head.filter(|&head| choices.own.is_empty() && choices.receive(head).is_none())?;
        Some(self.participants[who].inbox[head])
    }

    /// Whether some participant would send, but finds no room.
    pub(crate) fn is_blocked(&self, words: &[u64]) -> bool {
        (0..self.participants.len())
            .any(|who| self.look(words, who).0.own.iter().any(|taken| !self.has_room(words, taken)))
    }

    /// It is exact only after a complete search.
    pub(crate) fn has_ended_period(&self, state: usize) -> bool {
        self.ended_period[state].load(Ordering::Relaxed)
    }

    /// The labels of the whole system that a path from the start of the reduced graph stands for.
    pub(crate) fn expand(&self, path: &[Step]) -> Vec<u32> {
        let mut labels = Vec::new();
        let mut words = self.start(&mut |label| labels.push(label));
        for step in path {
            let before = words.clone();
            self.each_enabled(&before, |who, taken| {
                if taken.label == step.label {
                    self.take(&mut words, who, taken, &mut |label| labels.push(label));
                }
            });
        }
        labels
    }

    /// The moves of a participant's state, and the code at the head of its buffer.
    #[inline]
    fn look(&self, words: &[u64], who: usize) -> (&Choices, Option<usize>) {
        let participant = &self.participants[who];
        let head = (participant.length.get(words) > 0).then(|| participant.slots[0].get(words));
        (&participant.choices[participant.state.get(words)], head)
    }

    #[inline]
    fn has_room(&self, words: &[u64], taken: &Move) -> bool {
        let Effect::SendTo(recipient) = taken.effect else { return true };
        self.participants[recipient].length.get(words) < self.participants[recipient].slots.len()
    }

    #[inline]
    fn each_enabled(&self, words: &[u64], mut visit: impl FnMut(usize, &Move)) {
        for who in 0..self.participants.len() {
            let (choices, head) = self.look(words, who);
            let own = choices.own.iter().filter(|taken| self.has_room(words, taken));
            own.chain(head.and_then(|head| choices.receive(head))).for_each(|taken| visit(who, taken));
        }
    }

    #[inline]
    fn eager_move(&self, words: &[u64], who: usize) -> Option<&Move> {
        let (choices, head) = self.look(words, who);
        let received = head.and_then(|head| choices.receive(head));
        let forced = match &choices.own[..] {
            [] => received,
            // A message that has yet to arrive could give it another move.
            [only]
                if who == self.controller()
                    && received.is_none()
                    && (head.is_some() || choices.receives.is_empty()) =>
            {
                Some(only).filter(|only| self.has_room(words, only))
            }
            _ => None,
        };
        forced.filter(|taken| taken.is_eager)
    }

    /// Takes a move from a normal form, and then the eager moves that it allows.
    #[inline]
    fn take(&self, words: &mut [u64], who: usize, first: &Move, log: &mut impl FnMut(u32)) {
        let controller = self.controller();
        let mut next = Some((who, first));
        while let Some((who, taken)) = next {
            self.apply(words, who, taken, log);
            if !self.is_reduced {
                return;
            }
            let manager = match taken.effect {
                Effect::SendTo(recipient) if who == controller => recipient,
                _ => who,
            };
            while let Some(taken) = (manager != controller).then(|| self.eager_move(words, manager)).flatten()
            {
                self.apply(words, manager, taken, log);
            }
            next = self.eager_move(words, controller).map(|taken| (controller, taken));
        }
    }

    #[inline]
    fn apply(&self, words: &mut [u64], who: usize, taken: &Move, log: &mut impl FnMut(u32)) {
        log(taken.label);
        let participant = &self.participants[who];
        match taken.effect {
            Effect::Begin => {}
            Effect::End => {
                // Reading first keeps the threads from fighting over the cache line.
                let state = participant.state.get(words);
                if !self.has_ended_period(state) {
                    self.ended_period[state].store(true, Ordering::Relaxed);
                }
            }
            Effect::SendTo(recipient) => {
                let recipient = &self.participants[recipient];
                let length = recipient.length.get(words);
                recipient.slots[length].set(words, taken.code);
                recipient.length.set(words, length + 1);
            }
            Effect::Receive => {
                let length = participant.length.get(words) - 1;
                for pair in participant.slots[..=length].windows(2) {
                    pair[0].set(words, pair[1].get(words));
                }
                participant.slots[length].set(words, 0);
                participant.length.set(words, length);
            }
        }
        participant.state.set(words, taken.target);
    }
}

impl Choices {
    #[inline]
    fn receive(&self, code: usize) -> Option<&Move> {
        match &self.receives[..] {
            [] => None,
            // In a state that takes every message, the code is the position.
            all if all.get(code).is_some_and(|taken| taken.code == code) => all.get(code),
            few if few.len() <= 4 => few.iter().find(|taken| taken.code == code),
            many => many.binary_search_by_key(&code, |taken| taken.code).ok().map(|index| &many[index]),
        }
    }
}

impl SharedSystem for System {
    type Scratch = (Vec<u64>, Vec<u64>);

    fn width(&self) -> usize {
        self.n_bits.div_ceil(8)
    }

    fn initial(&self) -> Vec<u8> {
        let mut state = Vec::new();
        self.pack(&self.start(&mut |_| {}), &mut state);
        state
    }

    fn successors(
        &self,
        state: &[u8],
        (words, next): &mut Self::Scratch,
        successors: &mut Successors,
    ) -> u64 {
        self.unpack(state, words);
        let (mut n_moves, mut n_successors) = (0, 0);
        self.each_enabled(words, |who, taken| {
            next.clone_from(words);
            self.take(next, who, taken, &mut |_| n_moves += 1);
            successors.push_with(taken.label, |bytes| self.pack(next, bytes));
            n_successors += 1;
        });
        (2 + (n_moves + self.participants.len() / 2) / 4 + n_successors * (16 + words.len()) / 16) as u64
    }
}
