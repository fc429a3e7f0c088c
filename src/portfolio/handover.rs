//! Gives the next player the core that the last one is leaving.
//!
//! Linux may queue a thread that wakes while every core is busy behind a running one, and the waker's core then idles
//! for a millisecond or so. So the waker binds it to its own core, and it undoes that as soon as it runs.

pub use system::{Binding, Thread};

#[cfg(target_os = "linux")]
mod system {
    use nix::sched::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};
    use nix::unistd::{Pid, gettid};

    #[derive(Clone, Copy)]
    pub struct Thread(Pid);

    /// The cores that a thread could use before it was bound.
    #[derive(Clone, Copy)]
    pub struct Binding(CpuSet);

    impl Thread {
        pub fn current() -> Self {
            Self(gettid())
        }

        /// Binds it to the caller's core, if it may use that and the system agrees.
        pub fn bind(self) -> Option<Binding> {
            let (before, core, mut only) = (sched_getaffinity(self.0).ok()?, sched_getcpu().ok()?, CpuSet::new());
            before.is_set(core).ok()?.then_some(())?;
            only.set(core).and_then(|()| sched_setaffinity(self.0, &only)).ok().map(|()| Binding(before))
        }
    }

    impl Binding {
        /// Gives the calling thread those cores.
        pub fn undo(self) {
            // This fails only if all of them have been taken from the process, and the system has then moved it.
            let _ = sched_setaffinity(gettid(), &self.0);
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    #[derive(Clone, Copy)]
    pub struct Thread;

    #[derive(Clone, Copy)]
    pub enum Binding {}

    impl Thread {
        pub fn current() -> Self {
            Self
        }

        pub fn bind(self) -> Option<Binding> {
            None
        }
    }

    impl Binding {
        pub fn undo(self) {
            match self {}
        }
    }
}
