"""A conversation that begins at the board, where the subject leads."""

from .conversation import ABOUT_BOARD, Conversation
from .conversation_settings import BoardSettings


class Board(Conversation):
    settings_type = BoardSettings
    is_open_ended = is_at_board = True
    about_online = ABOUT_BOARD
