from specc.lp.program import Program


class Work:
    def __init__(self, program: Program) -> None:
        self.suits_highs = program.size <= 5000
        self.band_seconds = program.size / 1e5
