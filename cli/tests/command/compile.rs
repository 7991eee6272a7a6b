//! `tachylite compile`.
