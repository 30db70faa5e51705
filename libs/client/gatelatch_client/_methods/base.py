from gatelatch_client._session_manager import SessionManager
from gatelatch_client._transport import Transport


class Methods:
    """What `Client` sets up for its methods."""

    _transport: Transport
    _sessions: SessionManager
