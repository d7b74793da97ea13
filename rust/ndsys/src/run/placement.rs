//! Which cores a team's own threads run on. Only Linux offers this; elsewhere the system is left to decide.

pub(super) use system::{Cores, is_running};

#[cfg(target_os = "linux")]
mod system {
    use std::os::unix::thread::JoinHandleExt;
    use std::thread::JoinHandle;

    /// A set of cores.
    #[derive(Clone, Copy)]
    pub(crate) struct Cores(libc::cpu_set_t);

    impl Cores {
        /// This thread's affinity mask.
        pub fn allowed() -> Option<Self> {
            // SAFETY: a set is plain bits, and the call is given its size.
            unsafe {
                let mut set = std::mem::zeroed();
                (libc::sched_getaffinity(0, size_of::<libc::cpu_set_t>(), &mut set) == 0).then_some(Self(set))
            }
        }

        pub fn count(&self) -> usize {
            // SAFETY: it only reads the set.
            unsafe { libc::CPU_COUNT(&self.0) as usize }
        }

        /// The core that this thread is on, and the others of the set.
        pub fn split(mut self) -> Option<(Self, Self)> {
            // SAFETY: a set is plain bits, and the core is checked to lie within it.
            unsafe {
                let core = usize::try_from(libc::sched_getcpu()).ok().filter(|&core| core < 8 * size_of::<Self>())?;
                let mut here = std::mem::zeroed();
                libc::CPU_SET(core, &mut here);
                libc::CPU_CLR(core, &mut self.0);
                Some((Self(here), self))
            }
        }

        /// Moves `thread` to these cores. A refusal only costs time, and is ignored.
        ///
        /// # Safety
        /// The thread must not have ended: the C library would take it to mean the calling thread.
        pub unsafe fn confine(&self, thread: &JoinHandle<()>) {
            // SAFETY: the thread is alive, and the call is given the size of the set.
            unsafe { libc::pthread_setaffinity_np(thread.as_pthread_t() as _, size_of::<Self>(), &self.0) };
        }

        pub fn confine_this_thread(&self) {
            // SAFETY: the call is given the size of the set.
            unsafe { libc::sched_setaffinity(0, size_of::<Self>(), &self.0) };
        }
    }

    /// Whether `thread` is on a core at this moment, which shows in its clock of CPU time.
    ///
    /// # Safety
    /// The thread must not have ended.
    pub(crate) unsafe fn is_running(thread: &JoinHandle<()>) -> bool {
        // SAFETY: the thread is alive, and each call writes one plain value to a local.
        unsafe {
            let mut clock = 0;
            let read = |clock| {
                let mut time = std::mem::zeroed();
                libc::clock_gettime(clock, &mut time);
                (time.tv_sec, time.tv_nsec)
            };
            if libc::pthread_getcpuclockid(thread.as_pthread_t() as _, &mut clock) != 0 {
                return true;
            }
            let before = read(clock);
            read(clock) != before
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::thread::JoinHandle;

    #[derive(Clone, Copy)]
    pub(crate) struct Cores;

    impl Cores {
        pub fn allowed() -> Option<Self> {
            None
        }

        pub fn count(&self) -> usize {
            0
        }

        pub fn split(self) -> Option<(Self, Self)> {
            None
        }

        pub unsafe fn confine(&self, _: &JoinHandle<()>) {}

        pub fn confine_this_thread(&self) {}
    }

    pub(crate) unsafe fn is_running(_: &JoinHandle<()>) -> bool {
        true
    }
}
