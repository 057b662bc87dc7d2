"""The ways of running HiGHS that are compared: each one's name, and the options that select it."""

METHODS = {
    "hipo": {"solver": "hipo"},
    # HiPO often stalls on the presolved LP of a system with long storage, yet may solve the original.
    "hipo-no-presolve": {"solver": "hipo", "presolve": "off"},
    "ipx": {"solver": "ipx"},
    "simplex": {"solver": "simplex"},
}
