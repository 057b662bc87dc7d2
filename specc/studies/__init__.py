"""Studies drive the stages of the compiler to answer one question each."""
