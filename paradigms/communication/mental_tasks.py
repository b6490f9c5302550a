"""Mental tasks that fNIRS studies commonly use, in words for the subject."""

from fnirs_bci.protocol.words import phrase

MENTAL_TASKS = (
    phrase("keep subtracting 7 from a large number"),
    phrase("sing in your head"),
    phrase("think of words that begin with one letter"),
    phrase("imagine playing tennis"),
    phrase("imagine drawing"),
    phrase("imagine walking through your home"),
)
