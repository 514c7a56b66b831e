"""NameNodes and DataNodes on loopback, which answer WebHDFS as Hadoop's source says they do."""

import contextlib
import json
import posixpath
import socket
import threading
from urllib.parse import quote

import pytest
from werkzeug import Request, Response
from werkzeug.serving import WSGIRequestHandler, make_server

#: A NameNode knows a DataNode by its IP address, and redirects to it by its name.
DATANODES = {"127.0.0.1": "localhost", "127.0.0.2": "127.0.0.2", "127.0.0.3": "127.0.0.3"}


class Quiet(WSGIRequestHandler):
    def log(self, *_):
        pass


def refusal(kind, status=403):
    return Response(json.dumps({"RemoteException": {"exception": kind, "message": kind}}), status)


def hang_up(request):
    request.environ["werkzeug.socket"].shutdown(socket.SHUT_RDWR)
    return Response()


class Hdfs:
    def __init__(self, cleanup):
        #: The state of each NameNode: "active", "standby", "observer" or "dead".
        self.states = ["standby", "active"]
        #: Whether the NameNodes have the page `/isActive`.
        self.tell_their_state = True
        #: The addresses of the DataNodes that hang up, and of those that have the files' blocks.
        self.dead, self.replicas = set(), list(DATANODES)
        #: By operation, what the next requests meet in turn: "lost" loses the NameNode's reply,
        #: and the name of an exception is raised by the DataNode.
        self.mishaps = {}
        self.files, self.modes = {}, {"/": 0o777}
        #: (server, operation, arguments) of each request. A NameNode goes by its number.
        self.requests = []
        self._cleanup = cleanup
        self.addresses = [
            f"127.0.0.1:{self._start('127.0.0.1', self._namenode, n)}" for n in (0, 1)
        ]
        self._ports = {
            address: self._start(address, self._datanode, address) for address in DATANODES
        }

    def put(self, path, data):
        self._make_folders(posixpath.dirname(path), 0o755)
        self.files[path] = data
        return f"hdfs://{path}"

    def _start(self, host, serve, name):
        @Request.application
        def application(request):
            self.requests.append((name, request.args.get("op"), request.args))
            return serve(name, request, request.path.removeprefix("/webhdfs/v1"))

        try:
            listener = self._cleanup.enter_context(socket.create_server((host, 0)))
        except OSError:
            pytest.skip(f"this machine's loopback has no address {host}")
        server = make_server(
            host, 0, application, True, request_handler=Quiet, fd=listener.fileno()
        )
        threading.Thread(target=server.serve_forever, args=[0.005], daemon=True).start()
        self._cleanup.callback(server.shutdown)
        return listener.getsockname()[1]

    def _namenode(self, number, request, path):
        state, operation = self.states[number], request.args.get("op")
        if state == "dead":
            return hang_up(request)
        if path == "/isActive":
            return Response(
                status=(200 if state == "active" else 405) if self.tell_their_state else 404
            )
        if state == "standby":
            return refusal("StandbyException")
        if state == "observer":  # which is behind, and knows no file yet
            if request.method == "GET":
                return refusal("FileNotFoundException", 404)
            return refusal("ObserverRetryOnActiveException")
        if operation not in ("CREATE", "MKDIRS", "DELETE") and path not in {
            *self.files,
            *self.modes,
        }:
            return refusal("FileNotFoundException", 404)
        if operation in ("CREATE", "OPEN"):
            return self._redirect(request)
        reply = Response(json.dumps(self._carry_out(operation, path, request.args)))
        return hang_up(request) if self._mishap(operation) else reply

    def _carry_out(self, operation, path, arguments):
        if operation == "GETFILESTATUS":
            return {"FileStatus": self._status(path, "")}
        if operation == "LISTSTATUS":
            below = [p for p in {*self.files, *self.modes} - {"/"} if posixpath.dirname(p) == path]
            found = [self._status(p, posixpath.basename(p)) for p in below]
            return {
                "FileStatuses": {
                    "FileStatus": [self._status(path, "")] if path in self.files else found
                }
            }
        if operation == "MKDIRS":
            self._make_folders(path, int(arguments.get("permission", "755"), 8))
        for table in (self.files, self.modes):
            if operation == "RENAME" and path in table:
                table[arguments["destination"]] = table.pop(path)
            if operation == "DELETE":
                for name in [name for name in table if f"{name}/".startswith(f"{path}/")]:
                    del table[name]
        return {"boolean": True}

    def _redirect(self, request):
        excluded = request.args.get("excludedatanodes", "").split(",")
        left = [address for address in self.replicas if address not in excluded]
        if not left:
            return refusal("IOException")
        server = f"{DATANODES[left[0]]}:{self._ports[left[0]]}"
        url = f"http://{server}{quote(request.path)}?{request.query_string.decode()}"
        return Response(status=307, headers={"Location": url})

    def _datanode(self, address, request, path):
        body = request.get_data()
        if address in self.dead:
            return hang_up(request)
        if kind := self._mishap(request.args["op"]):
            return hang_up(request) if kind == "lost" else refusal(kind)
        if request.method == "GET":
            start = int(request.args["offset"])
            return Response(self.files[path][start : start + int(request.args["length"])])
        self._make_folders(posixpath.dirname(path))
        self.files[path], self.modes[path] = body, int(request.args.get("permission", "644"), 8)
        return Response(status=201)

    def _make_folders(self, path, mode=None):
        """Without a mode, a new folder gets that of its parent."""
        if path not in self.modes:
            self._make_folders(parent := posixpath.dirname(path), mode)
            self.modes[path] = self.modes[parent] if mode is None else mode

    def _mishap(self, operation):
        return waiting.pop(0) if (waiting := self.mishaps.get(operation)) else None

    def _status(self, path, suffix):
        kind, length = "FILE" if path in self.files else "DIRECTORY", len(self.files.get(path, b""))
        return {"pathSuffix": suffix, "type": kind, "length": length, "modificationTime": 0}


@contextlib.contextmanager
def mock_hdfs():
    with contextlib.ExitStack() as cleanup:
        yield Hdfs(cleanup)
