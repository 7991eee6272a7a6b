//! The extensions that a device lets us offer.

use super::Setup;

pub struct Extensions;

impl Extensions {
    pub fn new(_: &Setup) -> Self {
        Self
    }
}
