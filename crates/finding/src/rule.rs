use std::fmt;

use crate::Finding;

/// A standard's MUST is an error, its SHOULD a warning, and the rest a note.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// Worth knowing.
    Note,
    /// Probably not what was meant.
    Warning,
    /// Must be mended.
    Error,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        })
    }
}

/// One thing that polc checks, with its page of the manual. Declared with [`crate::rules!`].
#[derive(Debug)]
pub struct Rule {
    /// The stable name by which users refer to the rule.
    pub name: &'static str,
    /// The default severity of its findings.
    pub severity: Severity,
    /// False where the input cannot be understood, or signing could never give a usable result.
    pub waivable: bool,
    /// The source of the rule, such as an RFC section.
    pub citation: &'static str,
    /// What the rule finds.
    pub what: &'static str,
    /// Why that matters.
    pub why: &'static str,
    /// How to mend it.
    pub fix: &'static str,
    /// A case that breaks the rule, and its correction.
    pub example: Example,
}

impl Rule {
    /// A finding of this rule, with the rule's general advice as its help.
    pub fn report(&'static self, message: impl Into<String>) -> Finding {
        Finding::new(self, message.into())
    }
}

/// A fault and its repair as a diff: `-` lines break the rule and `+` lines replace them.
#[derive(Debug)]
pub struct Example {
    /// Whether the lines are a policy file, which the tests run, or describe a certificate.
    pub is_policy: bool,
    /// The pieces of the example, each of one or more lines.
    pub parts: &'static [&'static str],
}

impl Example {
    /// Every line, with its `-` or `+` mark.
    pub fn lines(&self) -> impl Iterator<Item = &'static str> {
        self.parts.iter().flat_map(|part| part.lines())
    }

    /// The text that breaks the rule.
    pub fn failing(&self) -> String {
        self.side('-', '+')
    }

    /// The corrected text.
    pub fn passing(&self) -> String {
        self.side('+', '-')
    }

    fn side(&self, kept: char, dropped: char) -> String {
        self.lines()
            .filter(|line| !line.starts_with(dropped))
            .flat_map(|line| [line.strip_prefix(kept).unwrap_or(line), "\n"])
            .collect()
    }
}

/// Declares a module's rules as statics, and `RULES`, the list of them.
///
/// The level is `Note`, `Warning`, `Error` or `Fatal`: an error that cannot be waived.
#[macro_export]
macro_rules! rules {
    ($($id:ident = $level:ident $name:literal, $citation:literal {
        what: $what:literal,
        why: $why:literal,
        fix: $fix:literal,
        $kind:ident: [$($part:expr),+ $(,)?],
    })+) => {
        $(pub(crate) static $id: $crate::Rule = $crate::Rule {
            name: $name,
            severity: $crate::rules!(@severity $level),
            waivable: $crate::rules!(@waivable $level),
            citation: $citation,
            what: $what,
            why: $why,
            fix: $fix,
            example: $crate::Example { is_policy: $crate::rules!(@is $kind), parts: &[$($part),+] },
        };)+
        pub(crate) static RULES: &[&$crate::Rule] = &[$(&$id),+];
    };
    (@severity Fatal) => { $crate::Severity::Error };
    (@severity $level:ident) => { $crate::Severity::$level };
    (@waivable Fatal) => { false };
    (@waivable $level:ident) => { true };
    (@is policy) => { true };
    (@is certificate) => { false };
}
