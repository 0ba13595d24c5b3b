//! Keeps the computer from going to sleep, which would leave a machine standing in its cut with the tool on.

pub(crate) use system::StayAwake;

#[cfg(unix)]
mod system {
    use std::os::unix::process::CommandExt;
    use std::process::{Child, Command, Stdio};

    /// It holds off sleep for as long as the command after it runs.
    const KEEPER: (&str, &[&str]) = match cfg!(target_os = "macos") {
        true => ("caffeinate", &["-i"]),
        false => ("systemd-inhibit", &["--what=sleep:idle", "--who=Kerfline", "--why=A machine is running a program"]),
    };

    /// Lasts until it is dropped, or the process ends in any way.
    pub struct StayAwake(Child);

    impl StayAwake {
        /// None if the system has no such service.
        pub fn begin() -> Option<Self> {
            let mut keeper = Command::new(KEEPER.0);
            // `cat` ends when its input closes, which a kill of this process does too.
            keeper.args(KEEPER.1).arg("cat").stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
            // Ctrl-C must not end it before the machine stands.
            keeper.process_group(0).spawn().ok().map(Self)
        }
    }

    impl Drop for StayAwake {
        /// It may be stuck on its way to the service, so it is not trusted to end by itself.
        fn drop(&mut self) {
            let _ = self.0.kill();
            let _ = self.0.wait();
        }
    }
}

#[cfg(windows)]
mod system {
    use nosleep_types::NoSleepType;
    use nosleep_windows::NoSleep;

    /// Lasts until it is dropped, or the process ends in any way.
    pub struct StayAwake(NoSleep);

    impl StayAwake {
        /// None if the system refuses.
        pub fn begin() -> Option<Self> {
            let mut request = NoSleep::new().ok()?;
            request.start(NoSleepType::PreventUserIdleSystemSleep).ok()?;
            Some(Self(request))
        }
    }

    impl Drop for StayAwake {
        fn drop(&mut self) {
            let _ = self.0.stop();
        }
    }
}
