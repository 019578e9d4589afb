//! One ordinary slip never widens a policy in silence.
