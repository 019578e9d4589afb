/// What a command's answer comes to. As a number, it is the exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Answer {
    /// Everything passes.
    Yes,
    /// There is an error, a rejection or a difference.
    No,
    /// An answer is unknown, or some inputs could not be read. The rest were handled.
    Incomplete,
}

impl Answer {
    /// [`Answer::Yes`] or [`Answer::No`].
    pub fn yes_if(condition: bool) -> Self {
        if condition { Self::Yes } else { Self::No }
    }
}

impl From<Answer> for std::process::ExitCode {
    fn from(answer: Answer) -> Self {
        Self::from(answer as u8)
    }
}
