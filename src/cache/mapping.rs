//! SQLite maps the `-shm` file, and to touch a mapped page after the file was cut short ends the process with SIGBUS.
//! No check can come first, for another process may cut it at any time. So such a page is replaced with zeros.

/// Runs `work`, which may call SQLite. Also gives whether a page was lost, after which the connection is of no use.
#[cfg(unix)]
pub fn guarded<T>(work: impl FnOnce() -> T) -> (T, bool) {
    signal::install();
    let outer = signal::LOST.replace(Some(false));
    let outcome = work();
    (outcome, signal::LOST.replace(outer) == Some(true))
}

/// Windows refuses to cut a file that is mapped.
#[cfg(not(unix))]
pub fn guarded<T>(work: impl FnOnce() -> T) -> (T, bool) {
    (work(), false)
}

#[cfg(unix)]
mod signal {
    use std::cell::Cell;
    use std::ffi::{c_int, c_void};
    use std::ptr::null_mut;
    use std::sync::{Once, OnceLock};

    thread_local! {
        /// `None` outside of SQLite.
        pub static LOST: Cell<Option<bool>> = const { Cell::new(None) };
    }

    /// The handler that was there before, and the size of a page.
    static SYSTEM: OnceLock<(libc::sigaction, usize)> = OnceLock::new();

    pub fn install() {
        static ONCE: Once = Once::new();
        // SAFETY: all zeros is a valid `sigaction`, and the addon is never unloaded, so the handler stays valid.
        ONCE.call_once(|| unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(libc::SIGBUS, null_mut(), &raw mut action);
            let Ok(page) = usize::try_from(libc::sysconf(libc::_SC_PAGESIZE)) else { return };
            SYSTEM.get_or_init(|| (action, page));
            action.sa_sigaction = handle as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            libc::sigaction(libc::SIGBUS, &raw const action, null_mut());
        });
    }

    extern "C" fn handle(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
        type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);
        let Some((earlier, page)) = SYSTEM.get() else { return };
        // SAFETY: the kernel gives a valid `info`. Within SQLite the page is that of its own mapping, and is gone already.
        unsafe {
            if (*info).si_code == libc::BUS_ADRERR && LOST.get().is_some() {
                let start = (*info).si_addr().map_addr(|address| address & !(page - 1));
                let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_FIXED;
                if libc::mmap(start, *page, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) == start {
                    return LOST.set(Some(true));
                }
            }
            // V8 has a handler of its own on macOS.
            if earlier.sa_flags & libc::SA_SIGINFO != 0 && earlier.sa_sigaction > libc::SIG_IGN {
                return std::mem::transmute::<usize, Handler>(earlier.sa_sigaction)(signal, info, context);
            }
            libc::sigaction(signal, earlier, null_mut());
            libc::raise(signal);
        }
    }
}
