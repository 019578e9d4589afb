//! A program together with all that it starts, so that a wrapper script leaves nothing running.

use std::io;
use std::process::{Child, Command, ExitStatus};

/// A process group on Unix, and a job on Windows. All of it is ended when this is dropped.
pub(crate) struct Family {
    leader: Child,
    /// `None` if Windows refuses one; then only the leader can be ended.
    #[cfg(windows)]
    job: Option<polc_windows::Job>,
}

impl Family {
    pub fn start(command: &mut Command) -> io::Result<Self> {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        let leader = command.spawn()?;
        Ok(Self {
            #[cfg(windows)]
            job: polc_windows::Job::around(&leader).ok(),
            leader,
        })
    }

    /// The leader's, if it has ended.
    pub fn status(&mut self) -> io::Result<Option<ExitStatus>> {
        self.leader.try_wait()
    }
}

impl Drop for Family {
    fn drop(&mut self) {
        #[cfg(unix)]
        {
            use rustix::process::{Pid, Signal, kill_process_group};
            // It fails if all have ended already.
            let _ = kill_process_group(Pid::from_child(&self.leader), Signal::KILL);
        }
        #[cfg(windows)]
        drop(self.job.take());
        drop(self.leader.kill().and_then(|()| self.leader.wait()));
    }
}
