"""A load generator light enough to share two cores with the server."""

import asyncio
import time

import uvloop

CONNECTIONS = 64


async def _run(port, paths, duration):
    async def client():
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        count = 0
        while time.perf_counter() < end:
            writer.write(f"GET {next(paths)} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
            head = await reader.readuntil(b"\r\n\r\n")
            assert head.startswith(b"HTTP/1.1 200"), head
            await reader.readexactly(int(head.split(b"content-length: ")[1].split(b"\r")[0]))
            count += 1
        writer.close()
        return count

    start = time.perf_counter()
    end = start + duration
    return sum(await asyncio.gather(*(client() for _ in range(CONNECTIONS)))) / (
        time.perf_counter() - start
    )


def throughput(port, paths, duration=1.0):
    """Requests a second."""
    return uvloop.run(_run(port, paths, duration))
