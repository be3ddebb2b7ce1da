//! rowfield for C and C++.
