//! Writes HTML and XML.
