"""An instance may be collected at any moment, also in the middle of another cffi call."""

import gc
import threading

from tests.builders import controller


def test_releasing_an_instance_does_not_wait_for_cffis_lock():
    held = [controller().start()]
    collector = threading.Thread(target=lambda: (held.clear(), gc.collect()), daemon=True)
    with held[0]._ffi._lock:
        collector.start()
        collector.join(30)
        assert not collector.is_alive()
