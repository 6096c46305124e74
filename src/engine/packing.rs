//! The bits of a composition's state: each peer's state and each buffer's content.
//!
//! A state is a whole number of 64-bit words, and no field crosses a word. A FIFO buffer is a row of
//! message codes from 1, head first, then zeros. A bag, and a FIFO buffer that carries one kind of
//! message, is a counter for each message. So equal contents have equal bits.

use crate::error::{Error, Result};
use crate::model::{BufferId, MessageId, PeerId, StateId, System, Wiring};

/// Far above real use; it keeps a mistyped bound from taking all memory.
const MOST_STATE_BYTES: usize = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Field {
    /// Of the word, in bytes.
    offset: u32,
    shift: u32,
    mask: u64,
}

impl Field {
    #[inline]
    fn word(self, state: &[u8]) -> u64 {
        u64::from_le_bytes(
            *state[self.offset as usize..].first_chunk().expect("a state holds all its fields"),
        )
    }

    #[inline]
    fn get(self, state: &[u8]) -> u64 {
        self.word(state) >> self.shift & self.mask
    }

    #[inline]
    fn set(self, state: &mut [u8], value: u64) {
        let word = self.word(state) & !(self.mask << self.shift) | value << self.shift;
        state[self.offset as usize..][..8].copy_from_slice(&word.to_le_bytes());
    }
}

/// Hands out fields, one after another.
#[derive(Default)]
struct Allocator {
    word: usize,
    used_bits: u32,
}

impl Allocator {
    fn field(&mut self, bits: u32) -> Result<Field> {
        if self.used_bits + bits > 64 {
            (self.word, self.used_bits) = (self.word + 1, 0);
        }
        if self.word * 8 >= MOST_STATE_BYTES {
            return Err(Error::new(format!("one state would pass the limit of {MOST_STATE_BYTES} bytes"))
                .with_hint("use a smaller bound"));
        }
        let mask = u64::MAX.checked_shr(64 - bits).unwrap_or(0);
        let field = Field { offset: self.word as u32 * 8, shift: self.used_bits % 64, mask };
        self.used_bits += bits;
        Ok(field)
    }
}

fn bits_for(largest: usize) -> u32 {
    usize::BITS - largest.leading_zeros()
}

#[derive(Debug)]
enum Cells {
    /// `total` is also the count of the only message, where there is one.
    Counted {
        total: Field,
        counts: Vec<Field>,
    },
    /// A queue that fits one field, so that taking its head is a shift.
    Short {
        row: Field,
        bits: u32,
    },
    Long {
        slots: Vec<Field>,
    },
}

#[derive(Debug)]
pub(super) struct Packing {
    bound: u32,
    bytes: usize,
    peers: Vec<Field>,
    cells: Vec<Cells>,
    /// By message: its buffer, and its code there, which is 0 if nobody sends it.
    codes: Vec<(BufferId, u64)>,
}

impl Packing {
    /// Without `buffers`, only the peers' states are packed, and every content is empty.
    pub fn new(system: &System, buffers: Option<(&Wiring, u32)>) -> Result<Packing> {
        let mut allocator = Allocator::default();
        let peers = system.peers().map(|peer| allocator.field(bits_for(peer.state_count() - 1)));
        let mut packing = Packing {
            bound: 0,
            bytes: 0,
            peers: peers.collect::<Result<_>>()?,
            cells: Vec::new(),
            codes: Vec::new(),
        };
        if let Some((wiring, bound)) = buffers {
            packing.bound = bound;
            packing.codes = system.message_ids().map(|message| (wiring.buffer_of(message), 0)).collect();
            for buffer in wiring.ids().map(|id| wiring.buffer(id)) {
                for (code, message) in (1..).zip(&buffer.messages) {
                    packing.codes[message.index()].1 = code;
                }
                packing.cells.push(Cells::new(&mut allocator, buffer.messages.len(), buffer.ordered, bound)?);
            }
        }
        packing.bytes = (allocator.word + 1) * 8;
        Ok(packing)
    }

    /// Every peer in its state 0, and every buffer empty.
    pub fn zeroed(&self) -> Vec<u8> {
        vec![0; self.bytes]
    }

    #[inline]
    pub fn peer_state(&self, state: &[u8], peer: PeerId) -> StateId {
        StateId(self.peers[peer.index()].get(state) as u32)
    }

    #[inline]
    pub fn set_peer_state(&self, state: &mut [u8], peer: PeerId, value: StateId) {
        self.peers[peer.index()].set(state, value.0.into());
    }

    #[inline(always)]
    fn place_of(&self, message: MessageId) -> (&Cells, u64) {
        let (buffer, code) = self.codes[message.index()];
        (&self.cells[buffer.index()], code)
    }

    #[inline(always)]
    pub fn has_room(&self, state: &[u8], message: MessageId) -> bool {
        match self.place_of(message).0 {
            Cells::Counted { total, .. } => total.get(state) < self.bound.into(),
            Cells::Short { row, bits } => row.get(state) >> ((self.bound - 1) * bits) == 0,
            Cells::Long { slots } => slots[slots.len() - 1].get(state) == 0,
        }
    }

    /// The buffer must have room.
    #[inline(always)]
    pub fn put(&self, state: &mut [u8], message: MessageId) {
        match self.place_of(message) {
            (Cells::Counted { total, counts }, code) => {
                total.set(state, total.get(state) + 1);
                if let Some(count) = counts.get(code as usize - 1) {
                    count.set(state, count.get(state) + 1);
                }
            }
            (Cells::Short { row, bits }, code) => {
                let content = row.get(state);
                row.set(state, content | code << (64 - content.leading_zeros()).next_multiple_of(*bits));
            }
            (Cells::Long { slots }, code) => {
                slots[slots.partition_point(|slot| slot.get(state) != 0)].set(state, code)
            }
        }
    }

    #[inline(always)]
    pub fn can_take(&self, state: &[u8], message: MessageId) -> bool {
        match self.place_of(message) {
            (_, 0) => false,
            (Cells::Counted { total, counts }, code) => {
                counts.get(code as usize - 1).unwrap_or(total).get(state) > 0
            }
            (Cells::Short { row, bits }, code) => row.get(state) & ((1 << bits) - 1) == code,
            (Cells::Long { slots }, code) => slots[0].get(state) == code,
        }
    }

    /// [`Self::can_take`] must hold.
    #[inline(always)]
    pub fn take(&self, state: &mut [u8], message: MessageId) {
        match self.place_of(message) {
            (Cells::Counted { total, counts }, code) => {
                total.set(state, total.get(state) - 1);
                if let Some(count) = counts.get(code as usize - 1) {
                    count.set(state, count.get(state) - 1);
                }
            }
            (Cells::Short { row, bits }, _) => row.set(state, row.get(state) >> bits),
            (Cells::Long { slots }, _) => {
                for (at, slot) in slots.iter().enumerate() {
                    let next = slots.get(at + 1).map_or(0, |next| next.get(state));
                    slot.set(state, next);
                    if next == 0 {
                        break;
                    }
                }
            }
        }
    }

    #[inline]
    pub fn length(&self, state: &[u8], buffer: BufferId) -> u32 {
        match &self.cells[buffer.index()] {
            Cells::Counted { total, .. } => total.get(state) as u32,
            Cells::Short { row, bits } => (64 - row.get(state).leading_zeros()).div_ceil(*bits),
            Cells::Long { slots } => slots.partition_point(|slot| slot.get(state) != 0) as u32,
        }
    }

    /// A buffer's content, head first, as positions in its list of messages.
    pub fn content(&self, state: &[u8], buffer: BufferId) -> Vec<usize> {
        let positions = |codes: &mut dyn Iterator<Item = u64>| {
            codes.take_while(|&code| code != 0).map(|code| code as usize - 1).collect()
        };
        let Some(cells) = self.cells.get(buffer.index()) else { return Vec::new() };
        match cells {
            Cells::Counted { total, counts } if counts.is_empty() => vec![0; total.get(state) as usize],
            Cells::Counted { counts, .. } => counts
                .iter()
                .enumerate()
                .flat_map(|(at, count)| vec![at; count.get(state) as usize])
                .collect(),
            Cells::Short { row, bits } => {
                positions(&mut (0..self.bound).map(|at| row.get(state) >> (at * bits) & ((1 << bits) - 1)))
            }
            Cells::Long { slots } => positions(&mut slots.iter().map(|slot| slot.get(state))),
        }
    }
}

impl Cells {
    fn new(allocator: &mut Allocator, messages: usize, ordered: bool, bound: u32) -> Result<Cells> {
        let (code_bits, count_bits) = (bits_for(messages), bits_for(bound as usize));
        let mut fields =
            |count: usize, bits: u32| (0..count).map(|_| allocator.field(bits)).collect::<Result<Vec<_>>>();
        Ok(if messages <= 1 {
            Cells::Counted { counts: Vec::new(), total: allocator.field(count_bits * messages as u32)? }
        } else if !ordered {
            Cells::Counted { counts: fields(messages, count_bits)?, total: allocator.field(count_bits)? }
        } else if u64::from(bound) * u64::from(code_bits) <= 64 {
            Cells::Short { row: allocator.field(bound * code_bits)?, bits: code_bits }
        } else {
            Cells::Long { slots: fields(bound as usize, code_bits)? }
        })
    }
}
