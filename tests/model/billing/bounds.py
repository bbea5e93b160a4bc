"""Numbers that are known only between two bounds, since a fault or a race may have moved them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Between:
    least: float = 0
    most: float = 0

    def __add__(self, other):
        return Between(self.least + other.least, self.most + other.most)

    def __sub__(self, other):
        """Never below nothing, like all that is counted here."""
        return Between(max(self.least - other.most, 0), max(self.most - other.least, 0))

    def __contains__(self, number):
        return self.least <= number <= self.most

    def __repr__(self):
        return f"exactly {self.least}" if self.is_exact else f"{self.least} to {self.most}"

    @property
    def is_exact(self):
        return self.least == self.most

    def at_most(self, other):
        return Between(min(self.least, other.least), min(self.most, other.most))


NOTHING = Between()
ENDLESS = Between(10**12, 10**12)


def exactly(number):
    return Between(number, number)


def up_to(number):
    return Between(0, number)


def total(amounts):
    return sum(amounts, NOTHING)


def any_of(amounts):
    amounts = list(amounts)
    return Between(min(each.least for each in amounts), max(each.most for each in amounts))


class Counts(dict):
    def __missing__(self, _):
        return NOTHING

    def sum(self, wanted):
        return total(amount for name, amount in self.items() if wanted(name))

    def learn(self, names, reported, what):
        """A report gave the sum of these counts. It must be within the bounds, and then narrows them.

        So a doubt excuses only what it really left behind, and later errors cannot hide under it.
        """
        whole = total(self[name] for name in names)
        assert reported in whole, f"{what}: reported {reported}, and the tally has {whole}"
        for name in names:
            own = self[name]
            self[name] = Between(
                max(own.least, reported - (whole.most - own.most)),
                min(own.most, reported - (whole.least - own.least)),
            )
