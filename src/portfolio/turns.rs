//! Fair turns. Each engine has a thread for its stack, and only those that hold a turn run.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::handover::{Binding, Thread};
use crate::budget::{Budget, MILLISECOND, Stop};
use crate::net::Task;

/// Turns start short, so that an easy query soon meets its engine, and grow to keep caches warm.
const SHORTEST_TURN: u64 = MILLISECOND / 4;
const LONGEST_TURN: u64 = 40 * MILLISECOND;
const STACK_BYTES: usize = 16 << 20;
/// A team's shares grow with its open tasks, up to so many.
pub const MOST_TASKS: usize = 16;

/// An engine's shares grow to at most this multiple with its wins, until its clock shows so many times that of the last.
const MOST_FAVOUR: u64 = 3;
const FAVOUR_LASTS: u64 = 3;

/// Players that work for the same tasks, and that end together.
pub struct Team {
    pub tasks: Vec<Arc<Task>>,
    is_dismissed: AtomicBool,
    /// The players that have not finished.
    players: AtomicUsize,
    /// The ticks of all their turns.
    spent: AtomicU64,
}

impl Team {
    pub fn new(tasks: Vec<Arc<Task>>) -> Arc<Self> {
        Arc::new(Self { tasks, is_dismissed: false.into(), players: 0.into(), spent: 0.into() })
    }

    pub fn has_players(&self) -> bool {
        self.players.load(std::sync::atomic::Ordering::Acquire) > 0
    }

    pub fn spent(&self) -> u64 {
        self.spent.load(Relaxed)
    }

    /// The open tasks. It is 0 once there is nothing to work for.
    fn weight(&self) -> u64 {
        let open = self.tasks.iter().filter(|task| task.is_open()).take(MOST_TASKS);
        if self.is_dismissed.load(Relaxed) { 0 } else { open.count() as u64 }
    }
}

pub struct Player {
    pub name: &'static str,
    pub share: u64,
    /// Its ticks so far over its share. The player that is furthest behind by this has the next turn.
    pub clock: u64,
    pub game: Box<dyn FnOnce(&Budget) + Send>,
}

struct Seat {
    team: Arc<Team>,
    name: &'static str,
    clock: u64,
    /// The multiple of its share that it gets, and the clock at which that ends.
    favour: u64,
    favour_ends: u64,
    is_running: bool,
    /// It also tells the seats apart.
    wake: Arc<Condvar>,
    /// Until its first turn a player has no thread, since most queries end before that.
    newcomer: Option<Player>,
    /// Its thread, once that has had to wait, and what it must undo when it wakes.
    thread: Option<Thread>,
    binding: Option<Binding>,
}

pub struct Turns {
    seats: Mutex<Vec<Seat>>,
    /// Is told when a player has left.
    left: Condvar,
    cores: usize,
    /// Whether a turn is measured in counted work, which is reproducible, or by the clock, which is fair.
    counted: bool,
    /// Whether the system refused a player its thread.
    pub refused: AtomicBool,
}

/// A player's hold on its seat, which it gives up however its game ends.
struct Ticket {
    turns: Arc<Turns>,
    team: Arc<Team>,
    wake: Arc<Condvar>,
}

impl Drop for Ticket {
    fn drop(&mut self) {
        let mut seats = self.turns.lock();
        let position = self.position(&seats);
        let frees_core = seats[position].is_running;
        self.turns.vacate(&mut seats, position);
        self.turns.deal(&mut seats, frees_core);
    }
}

impl Ticket {
    fn position(&self, seats: &[Seat]) -> usize {
        seats.iter().position(|seat| Arc::ptr_eq(&seat.wake, &self.wake)).expect("only its ticket vacates a seat")
    }

    /// Ends a turn of `spent` ticks, and blocks until the next.
    fn pass(&self, spent: u64, share: u64) -> Result<(), Stop> {
        self.team.spent.fetch_add(spent, Relaxed);
        let mut seats = self.turns.lock();
        let position = self.position(&seats);
        let seat = &mut seats[position];
        seat.clock += spent.div_ceil(share * seat.favour * self.team.weight().max(1));
        seat.favour = if seat.clock < seat.favour_ends { seat.favour } else { 1 };
        (seat.is_running, seat.thread) = (false, None);
        self.turns.deal(&mut seats, true);
        let position = self.position(&seats);
        seats[position].thread = Some(Thread::current());
        let waits = |seats: &mut Vec<Seat>| !seats[self.position(seats)].is_running && self.team.weight() > 0;
        let mut seats = self.wake.wait_while(seats, waits).unwrap_or_else(PoisonError::into_inner);
        let position = self.position(&seats);
        seats[position].binding.take().into_iter().for_each(Binding::undo);
        drop(seats);
        if self.team.weight() > 0 { Ok(()) } else { Err(Stop::Cancelled) }
    }

    /// The budget whose ticks block whenever it is not the player's turn.
    fn into_budget(self, share: u64) -> Budget {
        let (began, total) = (Cell::new((Instant::now(), 0)), Cell::new(0));
        Budget::supervised(move |ticks| {
            let (time, ticks_then) = began.get();
            let spent = if self.turns.counted { ticks - ticks_then } else { (time.elapsed().as_nanos() / 10) as u64 };
            if spent >= (total.get() / 4).clamp(SHORTEST_TURN, LONGEST_TURN) || self.team.weight() == 0 {
                total.set(total.get() + spent);
                self.pass(spent, share)?;
                began.set((Instant::now(), ticks));
            }
            Ok(())
        })
    }
}

impl Turns {
    /// Lets `cores` players run at a time.
    pub fn new(cores: usize, counted: bool) -> Arc<Self> {
        Arc::new(Self { seats: Mutex::default(), left: Condvar::new(), cores, counted, refused: false.into() })
    }

    /// Seats all the players, and only then gives any of them a turn.
    pub fn join(self: &Arc<Self>, players: impl IntoIterator<Item = (Arc<Team>, Player)>) {
        let mut seats = self.lock();
        for (team, player) in players {
            team.players.fetch_add(1, Relaxed);
            let (name, clock) = (player.name, player.clock);
            seats.push(Seat {
                team,
                name,
                clock,
                favour: 1,
                favour_ends: 0,
                is_running: false,
                wake: Arc::default(),
                newcomer: Some(player),
                thread: None,
                binding: None,
            });
        }
        self.deal(&mut seats, false);
    }

    /// Makes a team's players stop at their next tick.
    pub fn dismiss(&self, team: &Arc<Team>) {
        let mut seats = self.lock();
        team.is_dismissed.store(true, Relaxed);
        for position in (0..seats.len()).rev() {
            if Arc::ptr_eq(&seats[position].team, team) {
                seats[position].wake.notify_one();
                if seats[position].newcomer.is_some() {
                    self.vacate(&mut seats, position);
                }
            }
        }
    }

    /// Gives more time to the seated players of this name. What settled one hard query often settles the next soon.
    pub fn favour(&self, name: &str) {
        for seat in self.lock().iter_mut().filter(|seat| seat.name == name && !self.counted) {
            (seat.favour, seat.favour_ends) = (MOST_FAVOUR.min(seat.favour + 1), FAVOUR_LASTS * seat.clock);
        }
    }

    /// Gives the dismissed players a moment to free what they hold.
    pub fn wait_for_dismissed(&self, most: Duration) {
        let lingers = |seats: &mut Vec<Seat>| seats.iter().any(|seat| seat.team.is_dismissed.load(Relaxed));
        drop(self.left.wait_timeout_while(self.lock(), most, lingers));
    }

    /// The names of the players that have not finished, once each.
    pub fn playing(&self) -> Vec<&'static str> {
        let mut names = Vec::new();
        for seat in self.lock().iter() {
            names.extend((!names.contains(&seat.name)).then_some(seat.name));
        }
        names
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Seat>> {
        self.seats.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn vacate(&self, seats: &mut Vec<Seat>, position: usize) {
        seats.remove(position).team.players.fetch_sub(1, std::sync::atomic::Ordering::Release);
        self.left.notify_all();
    }

    /// Gives each free core to the waiting player that is furthest behind. The first may get the caller's own.
    fn deal(self: &Arc<Self>, seats: &mut Vec<Seat>, mut frees_core: bool) {
        while seats.iter().filter(|seat| seat.is_running).count() < self.cores {
            let waiting = seats.iter_mut().enumerate().filter(|(_, seat)| !seat.is_running && seat.team.weight() > 0);
            let Some((position, seat)) = waiting.min_by_key(|(_, seat)| seat.clock) else { break };
            let hands_over = std::mem::take(&mut frees_core) && self.cores > 1;
            (seat.is_running, seat.binding) = (true, seat.thread.filter(|_| hands_over).and_then(Thread::bind));
            seat.wake.notify_one();
            if seat.newcomer.take().is_some_and(|player| self.start(seat, player, hands_over).is_err()) {
                self.refused.store(true, Relaxed);
                self.vacate(seats, position);
            }
        }
    }

    fn start(self: &Arc<Self>, seat: &Seat, player: Player, hands_over: bool) -> std::io::Result<()> {
        let (turns, team, wake) = (self.clone(), seat.team.clone(), seat.wake.clone());
        let thread = std::thread::Builder::new().name(player.name.into()).stack_size(STACK_BYTES);
        // A new thread starts with the cores of its parent.
        let binding = hands_over.then(Thread::current).and_then(Thread::bind);
        let started = thread.spawn(move || {
            binding.into_iter().for_each(Binding::undo);
            (player.game)(&Ticket { turns, team, wake }.into_budget(player.share));
        });
        binding.into_iter().for_each(Binding::undo);
        started.map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{problem, task};

    #[test]
    fn one_core_is_divided_by_share() {
        let (turns, (sender, receiver)) = (Turns::new(1, true), std::sync::mpsc::channel());
        let team = Team::new(vec![Arc::new(task(&problem("counters x\n p -> p (1)\n source p(0)\n target p(1)")))]);
        let player = |share| {
            let (sender, task) = (sender.clone(), team.tasks[0].clone());
            let game = move |budget: &Budget| {
                while budget.tick(1000).is_ok() && budget.used() <= 30_000 * MILLISECOND {}
                task.closed.store(true, Relaxed);
                sender.send(budget.used() / (1000 * MILLISECOND)).unwrap();
            };
            (team.clone(), Player { name: "player", share, clock: 0, game: Box::new(game) })
        };
        turns.join([player(1), player(3)]);
        assert_eq!(receiver.recv(), Ok(30));
        turns.dismiss(&team);
        assert!(matches!(receiver.recv(), Ok(9 | 10)));
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn no_player_stays_bound_to_the_core_that_it_was_handed() {
        let cores = || nix::sched::sched_getaffinity(nix::unistd::gettid()).unwrap();
        let (turns, (sender, receiver), all) = (Turns::new(2, true), std::sync::mpsc::channel(), cores());
        let team = Team::new(vec![Arc::new(task(&problem("counters x\n p -> p (1)\n source p(0)\n target p(1)")))]);
        let player = |_| {
            let sender = sender.clone();
            let game = move |budget: &Budget| {
                let is_free = |_| cores() == all && budget.tick(LONGEST_TURN as usize).is_ok();
                sender.send((0..50).all(is_free)).unwrap();
            };
            (team.clone(), Player { name: "player", share: 1, clock: 0, game: Box::new(game) })
        };
        turns.join((0..6).map(player));
        assert!(receiver.iter().take(6).all(|is_free| is_free));
        assert_eq!(cores(), all);
    }
}
