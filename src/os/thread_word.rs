//! One word for each thread, which starts as zero, and whose address is as cheap to find as the system allows.
//!
//! In a shared library, `thread_local!` calls `__tls_get_addr`, which is a quarter of the cost of a simple command. A
//! TLS descriptor is a call of two instructions that keeps the arguments in their registers. Rust emits descriptors on
//! AArch64, but on x86-64 only with an unstable flag, so there the variable is declared in assembly.

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
#[inline(always)]
pub fn thread_word() -> *mut usize {
    /// With the version in it, a program can link two releases.
    macro_rules! name {
        () => {
            concat!("tachylite_slot_", env!("CARGO_PKG_VERSION_MAJOR"), "_", env!("CARGO_PKG_VERSION_MINOR"))
        };
    }
    mod storage {
        std::arch::global_asm!(
            ".pushsection .tbss, \"awT\", @nobits",
            concat!(".globl ", name!()),
            concat!(".hidden ", name!()),
            concat!(".type ", name!(), ", @tls_object"),
            ".balign 8",
            concat!(name!(), ": .zero 8"),
            ".popsection",
        );
    }
    let address;
    // SAFETY: this is the ABI's sequence for a descriptor. The call is meant to keep all other registers, but
    // before glibc 2.40 a thread's first may lose the vector ones.
    unsafe {
        std::arch::asm!(
            concat!("leaq ", name!(), "@tlsdesc(%rip), %rax"),
            concat!("call *", name!(), "@tlscall(%rax)"),
            "addq %fs:0, %rax",
            out("rax") address,
            out("xmm0") _, out("xmm1") _, out("xmm2") _, out("xmm3") _, out("xmm4") _, out("xmm5") _,
            out("xmm6") _, out("xmm7") _, out("xmm8") _, out("xmm9") _, out("xmm10") _, out("xmm11") _,
            out("xmm12") _, out("xmm13") _, out("xmm14") _, out("xmm15") _,
            options(att_syntax, pure, nomem),
        );
    }
    address
}

#[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
#[inline(always)]
pub fn thread_word() -> *mut usize {
    use std::cell::Cell;
    thread_local!(static WORD: Cell<usize> = const { Cell::new(0) });
    WORD.with(Cell::as_ptr)
}
