//! Windows has no file descriptors, and its Vulkan drivers offer no extension that takes them. So none can be made.

use std::time::Duration;

pub enum Descriptor {}

impl Descriptor {
    /// # Safety
    /// There is nothing to promise.
    pub unsafe fn from_raw(_: i32) -> Option<Self> {
        None
    }

    pub fn duplicate(_: i32) -> Option<Self> {
        None
    }

    pub fn signaled() -> Option<Self> {
        None
    }

    pub fn try_clone(&self) -> Option<Self> {
        match *self {}
    }

    pub fn raw(&self) -> i32 {
        match *self {}
    }

    pub fn into_raw(self) -> i32 {
        match self {}
    }

    pub fn size(&self) -> u64 {
        match *self {}
    }

    pub fn is_same_file(&self, _: &Self) -> bool {
        match *self {}
    }

    pub fn wait(&self, _: Duration) -> bool {
        match *self {}
    }

    pub fn wait_for_turn(&self, _: bool) {
        match *self {}
    }

    pub fn turn(&self, _: bool) -> Option<Self> {
        match *self {}
    }

    pub fn announce_use(&self, _: &Self, _: bool) -> bool {
        match *self {}
    }
}
