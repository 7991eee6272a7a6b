//! Shows frames in windows.
