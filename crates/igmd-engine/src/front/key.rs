//! What is known of an option, and how a command takes it.

use super::Named;

/// An option whose values are `T`s.
pub struct Key<T> {
    pub about: About,
    parse: fn(&str) -> Result<T, String>,
}

#[derive(Clone, Copy)]
pub struct About {
    pub name: &'static str,
    /// What stands for a value in the help. A switch has none.
    pub value: &'static str,
    pub help: &'static str,
    /// As a user would give it. It is empty if there is none, or if it depends on other things.
    pub default: &'static str,
    /// None, unless it is a choice among a few.
    pub choices: fn() -> Vec<&'static str>,
}

/// An option of one command.
#[derive(Clone, Copy)]
pub struct Row {
    pub about: About,
    /// Whether it takes several values, with commas between.
    pub is_list: bool,
    key: &'static dyn Check,
}

/// All the options of a command.
pub type Table = &'static [&'static [Row]];

trait Check: Sync {
    fn check(&self, text: &str) -> Result<(), String>;
}

impl<T> Check for Key<T> {
    fn check(&self, text: &str) -> Result<(), String> {
        (self.parse)(text).map(drop)
    }
}

impl<T> Key<T> {
    /// An error of `parse` says what is allowed.
    pub const fn new(
        [name, value, default]: [&'static str; 3],
        parse: fn(&str) -> Result<T, String>,
        help: &'static str,
    ) -> Self {
        Self { about: About { name, value, help, default, choices: Vec::new }, parse }
    }

    pub const fn named([name, default]: [&'static str; 2], help: &'static str) -> Self
    where
        T: Named,
    {
        Self {
            about: About { name, value: "NAME", help, default, choices: T::names },
            parse: T::named,
        }
    }

    pub const fn one(&'static self) -> Row {
        Row { about: self.about, is_list: false, key: self }
    }

    pub const fn list(&'static self) -> Row {
        Row { is_list: true, ..self.one() }
    }

    /// The values in `text`, which has been checked.
    pub(super) fn values(&self, text: &str) -> impl Iterator<Item = T> {
        text.split(',').flat_map(self.parse)
    }
}

impl Row {
    /// With a default and a help of the command's own.
    pub const fn with(self, default: &'static str, help: &'static str) -> Self {
        Self { about: About { default, help, ..self.about }, ..self }
    }

    /// Says what is allowed, unless `text` is.
    pub fn check(&self, text: &str) -> Result<(), String> {
        text.split(|it| it == ',' && self.is_list).try_for_each(|value| self.key.check(value))
    }
}
