//! `tachylite selftest` and `tachylite diff`.
