//! Enums that are written as one word in flags and results.

/// Gives an enum `KEYWORDS`, `Display` and `FromStr` from one list of its words.
macro_rules! keywords {
    ($name:ident, $what:literal, { $($variant:ident => $word:literal),+ $(,)? }) => {
        impl $name {
            pub(crate) const KEYWORDS: &[&str] = &[$($word),+];

            pub(crate) fn keyword(self) -> &'static str {
                match self {
                    $(Self::$variant => $word),+
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.keyword())
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::Result<Self> {
                match text {
                    $($word => Ok(Self::$variant),)+
                    _ => Err($crate::Error::input(format!(
                        "unknown {} {text:?}; expected one of {}",
                        $what,
                        Self::KEYWORDS.join(", "),
                    ))),
                }
            }
        }
    };
}
