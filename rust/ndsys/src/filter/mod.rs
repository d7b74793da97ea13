//! Recursive filters over images, video and volumes.
