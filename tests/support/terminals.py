"""A serial device for the tests, on Linux."""

import os
import select
import socket
import threading
from contextlib import contextmanager


@contextmanager
def terminal_to(port):
    """The name of a pseudo-terminal whose other end is a loopback port."""
    master, slave = os.openpty()
    done = threading.Event()

    def relay():
        while not done.is_set():
            for ready in select.select([master, connection], [], [], 0.05)[0]:
                if ready is connection:
                    os.write(master, connection.recv(4096))
                else:
                    connection.sendall(os.read(master, 4096))

    with socket.create_connection(("127.0.0.1", port)) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        (thread := threading.Thread(target=relay)).start()
        try:
            yield os.ttyname(slave)
        finally:
            done.set()
            thread.join()
            os.close(master)
            os.close(slave)
