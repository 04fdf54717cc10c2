//! The floating-point environment. Rust assumes the default one, and other languages let their users
//! change it.
#![allow(unsafe_code)]

/// Runs `work` with rounding to nearest, with subnormals and without traps, and then restores the
/// caller's modes and flags. Threads that `work` starts have the default environment too.
pub fn with_default_floats<T>(work: impl FnOnce() -> T) -> T {
    struct Restore(registers::State);

    impl Drop for Restore {
        fn drop(&mut self) {
            registers::swap(self.0);
        }
    }

    /// The compiler could move inlined arithmetic across a change of the environment.
    #[inline(never)]
    fn call<T>(work: impl FnOnce() -> T) -> T {
        work()
    }

    let _callers = Restore(registers::swap(registers::DEFAULT));
    call(work)
}

#[cfg(target_arch = "x86_64")]
mod registers {
    /// MXCSR.
    pub type State = u32;
    pub const DEFAULT: State = 0x1f80;

    pub fn swap(new: State) -> State {
        let mut old = 0;
        // SAFETY: both pointers are valid. `new` is the default, or what the foreign caller had.
        unsafe { std::arch::asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &mut old, in(reg) &new) };
        old
    }
}

#[cfg(target_arch = "aarch64")]
mod registers {
    /// FPCR and FPSR.
    pub type State = [u64; 2];
    pub const DEFAULT: State = [0; 2];

    pub fn swap(new: State) -> State {
        let (modes, flags);
        // SAFETY: `new` is the default, or what the foreign caller had.
        unsafe {
            std::arch::asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) modes, out(reg) flags);
            std::arch::asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) new[0], in(reg) new[1]);
        }
        [modes, flags]
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod registers {
    pub type State = ();
    pub const DEFAULT: State = ();

    pub fn swap((): State) {}
}
