// SPDX-License-Identifier: GPL-2.0

//! System calls that the standard library does not offer.

use std::{
    fs::File,
    io, mem,
    os::fd::AsRawFd,
    process::Child,
    ptr,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Duration,
};

fn check(result: isize) -> io::Result<usize> {
    usize::try_from(result).map_err(|_| io::Error::last_os_error())
}

pub fn read_to_unmapped(file: &File, size: usize) -> io::Result<usize> {
    // SAFETY: Nothing is mapped in the first page, so the kernel writes nowhere.
    check(unsafe { libc::read(file.as_raw_fd(), ptr::dangling_mut::<u8>().cast(), size) })
}

pub fn write_from_unmapped(file: &File, size: usize) -> io::Result<usize> {
    // SAFETY: The kernel only reads, and checks the address.
    check(unsafe { libc::write(file.as_raw_fd(), ptr::dangling::<u8>().cast(), size) })
}

/// An ioctl with a null argument, as a 32-bit program makes it.
pub fn ioctl_of_32_bits(file: &File, request: u32) -> io::Result<()> {
    const SYS_IOCTL_I386: i32 = 54;

    let mut number_and_result = SYS_IOCTL_I386;
    // SAFETY: Nothing is mapped in the first page, so the kernel writes nowhere. The compiler
    // reserves `rbx`, which is put back.
    unsafe {
        std::arch::asm!(
            "xchg {fd}, rbx", "int 0x80", "xchg {fd}, rbx",
            fd = inout(reg) i64::from(file.as_raw_fd()) => _,
            inout("eax") number_and_result,
            in("ecx") request,
            in("edx") 0,
        );
    }
    match number_and_result {
        0 => Ok(()),
        error => Err(io::Error::from_raw_os_error(-error)),
    }
}

pub fn set_nonblocking(file: &File, on: bool) {
    // SAFETY: The command takes an integer.
    let result = unsafe {
        libc::fcntl(
            file.as_raw_fd(),
            libc::F_SETFL,
            if on { libc::O_NONBLOCK } else { 0 },
        )
    };
    assert_eq!(result, 0);
}

pub fn thread_id() -> i32 {
    // SAFETY: The call touches no memory.
    unsafe { libc::gettid() }
}

/// `CLOCK_MONOTONIC`, which buffers are stamped with.
pub fn monotonic() -> Duration {
    let mut time = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: The pointer is to a `timespec`.
    let result = unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &raw mut time) };
    assert_eq!(result, 0);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// Sets the calling thread's scheduling policy.
pub fn set_scheduler(policy: i32, priority: i32) {
    let parameters = libc::sched_param {
        sched_priority: priority,
    };
    // SAFETY: The pointer is to a `sched_param`.
    let result = unsafe { libc::sched_setscheduler(0, policy, &raw const parameters) };
    assert_eq!(result, 0);
}

/// Waits for a child, and returns whether it succeeded and its peak memory in KiB.
pub fn wait_for_peak_memory(child: Child) -> (bool, i64) {
    let mut status = 0;
    // SAFETY: `rusage` holds only integers, and both pointers are valid for writes.
    let usage = unsafe {
        let mut usage: libc::rusage = mem::zeroed();
        assert!(libc::wait4(child.id() as i32, &raw mut status, 0, &raw mut usage) > 0);
        usage
    };
    (status == 0, usage.ru_maxrss)
}

/// Loads a module with one system call, which `modprobe` would surround with many.
pub fn load_module(file: &File, parameters: &std::ffi::CStr) -> io::Result<usize> {
    // SAFETY: The parameters are a C string.
    check(unsafe {
        libc::syscall(
            libc::SYS_finit_module,
            file.as_raw_fd(),
            parameters.as_ptr(),
            0,
        )
    } as isize)
}

pub fn unload_module(name: &std::ffi::CStr) -> io::Result<usize> {
    // SAFETY: The name is a C string.
    let result = unsafe { libc::syscall(libc::SYS_delete_module, name.as_ptr(), libc::O_NONBLOCK) };
    check(result as isize)
}

/// A child process that counts in shared memory whenever the CPU is otherwise idle.
pub struct Counter {
    pub turns: &'static AtomicU64,
    child: libc::pid_t,
}

impl Counter {
    pub fn fork() -> Self {
        let (access, sharing) = (
            libc::PROT_READ | libc::PROT_WRITE,
            libc::MAP_SHARED | libc::MAP_ANONYMOUS,
        );
        // SAFETY: The new mapping is zeroed, aligned and never unmapped.
        let turns = unsafe {
            let page = libc::mmap(
                ptr::null_mut(),
                size_of::<AtomicU64>(),
                access,
                sharing,
                -1,
                0,
            );
            assert_ne!(page, libc::MAP_FAILED);
            AtomicU64::from_ptr(page.cast())
        };
        // SAFETY: The child makes one system call and then only counts.
        let child = unsafe { libc::fork() };
        assert!(child >= 0);
        if child == 0 {
            set_scheduler(libc::SCHED_IDLE, 0);
            loop {
                turns.store(turns.load(Relaxed).wrapping_add(1), Relaxed);
            }
        }
        Self { turns, child }
    }
}

impl Drop for Counter {
    fn drop(&mut self) {
        // SAFETY: The calls touch no memory, and the child has not been waited for.
        unsafe {
            libc::kill(self.child, libc::SIGKILL);
            libc::waitpid(self.child, ptr::null_mut(), 0);
        }
    }
}

/// Memory whose page faults are not served until this is dropped. It is never unmapped.
pub struct StalledMemory {
    faults: File,
    address: usize,
}

impl StalledMemory {
    pub const SIZE: usize = 1 << 16;

    pub fn map() -> Self {
        // From linux/userfaultfd.h. Each structure is an array of 64-bit words.
        const API: libc::Ioctl = libc::_IOWR::<[u64; 3]>(0xaa, 0x3f);
        const REGISTER: libc::Ioctl = libc::_IOWR::<[u64; 4]>(0xaa, 0);
        const MISSING_PAGES: u64 = 1;

        let access = libc::PROT_READ | libc::PROT_WRITE;
        let sharing = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: The descriptor and the mapping are new, and each argument has its ioctl's size.
        unsafe {
            let fd = libc::syscall(libc::SYS_userfaultfd, libc::O_CLOEXEC | libc::O_NONBLOCK);
            let fd = check(fd as isize).unwrap() as i32;
            let address = libc::mmap(ptr::null_mut(), Self::SIZE, access, sharing, -1, 0) as usize;
            let mut range = [address as u64, Self::SIZE as u64, MISSING_PAGES, 0];
            assert_eq!(libc::ioctl(fd, API, [0xaa_u64, 0, 0].as_mut_ptr()), 0);
            assert_eq!(libc::ioctl(fd, REGISTER, range.as_mut_ptr()), 0);
            Self {
                faults: std::os::fd::FromRawFd::from_raw_fd(fd),
                address,
            }
        }
    }

    pub fn has_stalled(&self) -> bool {
        io::Read::read(&mut &self.faults, &mut [0; 32]).is_ok()
    }

    /// The memory, for another thread. Whatever is done with it cannot harm this process.
    pub fn lend(&self) -> super::UserMemory {
        super::UserMemory {
            address: self.address,
            size: Self::SIZE,
        }
    }
}

impl super::UserMemory {
    pub fn read_from(&self, file: &File) -> io::Result<usize> {
        // SAFETY: The memory has that size, and is never referred to.
        check(unsafe { libc::read(file.as_raw_fd(), self.address as *mut _, self.size) })
    }

    pub fn write_to(&self, file: &File, size: usize) -> io::Result<usize> {
        // SAFETY: The kernel only reads, and checks the address.
        check(unsafe { libc::write(file.as_raw_fd(), self.address as *const _, size) })
    }
}
