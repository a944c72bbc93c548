"""Jetstream, Mastodon and X as their specifications describe them, on loopback, with faults.

`test_stand_ins.py` checks each with the platform's usual client. All posts here are synthetic.
"""

import json
import re
import socket
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

POST, REPOST = "app.bsky.feed.post", "app.bsky.feed.repost"
NSID = "network.bsky.jetstream.subscribeEvents"
TOKEN = "s3cret-t0ken"


def iso(seconds):
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="microseconds")[:-6] + "Z"


class StandIn:
    """`cut` breaks the open connections, and `mute` leaves them open and silent."""

    def __init__(self):
        self.requests, self.refusals = [], []
        self.cuts = self.mutes = self.streams = 0
        self.is_open = True

    def cut(self):
        self.cuts += 1

    def mute(self):
        self.mutes += 1

    def follow(self, items, start):
        """The items from `start` on as they come, and None while there is none."""
        cuts, mutes = self.cuts, self.mutes
        self.streams += 1
        while self.is_open and self.cuts == cuts:
            if self.mutes == mutes and start < len(items):
                yield items[start]
                start += 1
            else:
                time.sleep(0.02)
                if self.mutes == mutes:
                    yield None

    def __enter__(self):
        threading.Thread(target=self.serve, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.is_open = False
        self.server.shutdown()


class Jetstream(StandIn):
    """Both versions on one port, as the v2 hosts have them. Events before `floor` have expired."""

    def __init__(self):
        super().__init__()
        self.events, self.floor, self.first_seq, self.obeys_size = [], 0, 1, True
        self.server = serve(
            self._stream,
            "127.0.0.1",
            0,
            process_request=self._check,
            select_subprotocol=lambda _, offered: next(iter(offered), None),
        )
        self.serve = self.server.serve_forever
        self.host = f"ws://127.0.0.1:{self.server.socket.getsockname()[1]}"
        self.urls = {1: f"{self.host}/subscribe", 2: f"{self.host}/xrpc/{NSID}"}

    def add(self, who, kind, body, ago=0):
        event = {"did": f"did:plc:{who}", "time_us": int((time.time() - ago) * 1e6), "kind": kind}
        self.events.append(event | {kind: body})

    def commit(self, who, collection, key, record, ago=0, operation="create"):
        body = {"rev": "3l3qo2vutsw2b", "operation": operation, "collection": collection}
        if record:
            made = {"$type": collection, "createdAt": iso(time.time() - ago)}
            body |= {"record": made | record, "cid": "bafyrei" + "a" * 52}
        self.add(who, "commit", body | {"rkey": key}, ago)
        return f"at://did:plc:{who}/{collection}/{key}"

    def post(self, who, text, ago=0):
        return self.commit(who, POST, f"p{len(self.events)}", {"text": text, "langs": ["en"]}, ago)

    def repost(self, who, uri):
        subject = {"uri": uri, "cid": "bafyrei" + "a" * 52}
        return self.commit(who, REPOST, f"r{len(self.events)}", {"subject": subject})

    def delete(self, uri):
        did, collection, key = uri.removeprefix("at://did:plc:").split("/")
        self.commit(did, collection, key, None, operation="delete")

    def about(self, who, kind, **fields):
        upstream = {"did": f"did:plc:{who}", "seq": 7, "time": iso(time.time())}
        self.add(who, kind, upstream | fields)

    def _check(self, connection, request):
        path, query = (parts := urlsplit(request.path)).path, parse_qs(parts.query)
        self.requests.append(query)
        is_v2, cursor = path != "/subscribe", int(query.get("cursor", [0])[0])

        def error(status, name, headers=()):
            response = connection.respond(status, json.dumps({"error": name}))
            response.headers.update(headers)
            return response

        if self.refusals:
            return error(*self.refusals.pop(0))
        if is_v2 and path != f"/xrpc/{NSID}":
            return error(404, "MethodNotImplemented")
        if is_v2 and any(name.startswith("wanted") for name in query):
            return error(400, "InvalidRequest")
        if is_v2 and 0 < cursor < self.first_seq + self.floor:
            return error(400, "CursorTooOld")
        start = len(self.events)
        if cursor >= 10**15:
            times = (e["time_us"] if isinstance(e, dict) else 0 for e in self.events)
            start = next((place for place, at in enumerate(times) if at >= cursor), start)
        elif cursor:
            start = min(cursor - self.first_seq, start)
        connection.wanted = is_v2, query, start
        return None

    def _stream(self, connection):
        is_v2, query, start = connection.wanted
        collections = query.get("collections" if is_v2 else "wantedCollections")
        most = int(query.get("maxMessageSizeBytes", [0])[0]) * self.obeys_size
        with suppress(ConnectionClosed):
            if is_v2 and start < self.floor:
                info = {"$type": f"{NSID}#info", "name": "OutdatedCursor"}
                connection.send(json.dumps({"$type": "message", "payload": info}))
            seq = self.first_seq + (start := max(start, self.floor)) - 1
            for event in self.follow(self.events, start):
                seq += event is not None
                if isinstance(event, str):
                    connection.send(event)
                elif event:
                    collection = event.get("commit", {}).get("collection")
                    frame = json.dumps(as_v2(event, seq) if is_v2 else event)
                    is_wanted = not (collection and collections) or collection in collections
                    if is_wanted and not 0 < most < len(frame):
                        connection.send(frame)
            with suppress(OSError):
                connection.socket.shutdown(socket.SHUT_RDWR)


def as_v2(event, seq):
    kind = event["kind"]
    payload = {"$type": f"{NSID}#{kind}", "seq": seq, "did": event["did"]}
    payload["time"] = iso(event["time_us"] / 1e6)
    body = event["commit"] if kind == "commit" else {kind: event[kind]}
    return {"$type": "message", "payload": payload | body}


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        owner, parts = self.server.owner, urlsplit(self.path)
        self.route, self.lists = parts.path.rstrip("/"), parse_qs(parts.query)
        self.query = {name: values[0] for name, values in self.lists.items()}
        self.token = self.headers.get("Authorization", "").removeprefix("Bearer ")
        self.body = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "{}")
        owner.requests.append((self.route, self.query, self.token))
        with suppress(OSError):
            refusal = next((each for each in owner.refusals if each[0] in self.path), None)
            if refusal:
                owner.refusals.remove(refusal)
                return self.answer(*refusal[1:])
            return owner.handle(self)

    do_POST = do_GET

    def answer(self, status, value, headers=None):
        body = json.dumps(value).encode()
        self._start(status, {"Content-Length": len(body), **(headers or {})})
        self.wfile.write(body)

    def stream(self, texts, kind):
        self._start(200, {"Transfer-Encoding": "chunked", "Content-Type": kind})
        for chunk in map(str.encode, texts):
            self.wfile.write(b"%x\r\n%s\r\n" % (len(chunk), chunk))
        self.close_connection = True

    def _start(self, status, headers):
        self.send_response(status)
        for name, value in ({"Content-Type": "application/json"} | headers).items():
            self.send_header(name, str(value))
        self.end_headers()

    def log_message(self, *_):
        pass


class WebStandIn(StandIn):
    """A refusal is (part of a path, status, body, headers), and is given once."""

    def __init__(self):
        super().__init__()
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self.server.owner, self.url = self, f"http://127.0.0.1:{self.server.server_port}"

    def serve(self):
        with self.server:
            self.server.serve_forever(0.02)

    def asked(self, ending):
        return [query for route, query, _ in self.requests if route.endswith(ending)]


class Profiles(WebStandIn):
    def handle(self, request):
        dids = request.lists["actors"]
        if len(dids) > 25 or request.route != "/xrpc/app.bsky.actor.getProfiles":
            return request.answer(400, {"error": "InvalidRequest"})
        handles = ("handle.invalid" if "fake" in did else f"{did[8:]}.example.com" for did in dids)
        profiles = [{"did": did, "handle": name} for did, name in zip(dids, handles, strict=True)]
        return request.answer(200, {"profiles": profiles})


class Mastodon(WebStandIn):
    def __init__(self, domain="one.example", first_id=995):
        super().__init__()
        self.domain, self.next_id, self.statuses, self.events = domain, first_id, [], []
        self.streaming, self.access = self.url.replace("http", "ws"), "public"

    def post(self, who, text, ago=0, **account):
        address = f"https://{self.domain}/@{who}"
        author = {"id": who, "username": who, "acct": who, "url": address, "indexable": True}
        return self.receive(
            {
                "uri": f"https://{self.domain}/users/{who}/statuses/{self.next_id}",
                "created_at": iso(time.time() - ago),
                "content": f"<p>{text}</p>",
                "visibility": "public",
                "language": "en",
                "account": author | account,
                "tags": [{"name": tag.lower()} for tag in re.findall(r"#(\w+)", text)],
            }
        )

    def receive(self, status):
        """Each server gives a status an id of its own, and names a remote account in full."""
        account, home = status["account"], urlsplit(status["uri"]).hostname
        if home != self.domain:
            account = account | {"acct": f"{account['username']}@{home}"}
        status = status | {"id": str(self.next_id), "account": account}
        self.next_id += 1
        self.statuses.append(status)
        self.events.append(("update", json.dumps(status), status))
        return status

    def edit(self, status, text):
        status |= {"content": f"<p>{text}</p>", "edited_at": iso(time.time())}
        self.events.append(("status.update", json.dumps(status), status))

    def delete(self, status):
        self.statuses.remove(status)
        self.events.append(("delete", status["id"], status))

    def handle(self, request):
        if request.token not in ("", TOKEN) or ("streaming" in request.route and not request.token):
            return request.answer(401, {"error": f"The access token {request.token} is invalid"})
        if request.route == "/api/v2/instance":
            feeds = {"hashtag_feeds": {"local": self.access, "remote": self.access}}
            configuration = {"urls": {"streaming": self.streaming}, "timelines_access": feeds}
            instance = {"domain": self.domain, "version": "4.5.0", "api_versions": {"mastodon": 7}}
            return request.answer(200, instance | {"configuration": configuration})
        if request.route == "/api/v1/streaming/hashtag":
            events = self.follow(self.events, len(self.events))
            return request.stream(self._texts(events, request.query["tag"]), "text/event-stream")
        if request.route.startswith("/api/v1/timelines/tag/"):
            return self._timeline(request)
        return request.answer(404, {"error": "Not found"})

    def _texts(self, events, tag):
        for event in events:
            if event is None:
                yield ":thump\n"
            elif {"name": tag} in event[2]["tags"]:
                yield f"event: {event[0]}\ndata: {event[1]}\n\n"

    def _timeline(self, request):
        query, tag = request.query, {"name": request.route.rpartition("/")[2]}
        low, high = int(query.get("min_id", 0)), int(query.get("max_id", 1 << 63))
        found = [s for s in self.statuses if tag in s["tags"] and low < int(s["id"]) < high]
        limit = min(int(query.get("limit", 20)), 40) * (self.access != "disabled")
        page = found[:limit][::-1] if "min_id" in query else found[::-1][:limit]
        headers = {"X-RateLimit-Limit": 300, "X-RateLimit-Remaining": 299}
        headers["X-RateLimit-Reset"] = iso(time.time() + 300)
        if page:
            link = f"<{self.url}{request.route}?limit={limit}&"
            headers["Link"] = (
                f'{link}max_id={page[-1]["id"]}>; rel="next", '
                f'{link}min_id={page[0]["id"]}>; rel="prev"'
            )
        return request.answer(200, page, headers)


class X(WebStandIn):
    """`noun` is `tweet` or `post`: the one spelling of the fields that it takes and gives."""

    def __init__(self, noun="tweet"):
        super().__init__()
        self.noun, self.rules, self.posts, self.has_search = noun, [], [], True
        self._rules_made = 0

    def rule(self, value, tag=None):
        self._rules_made += 1
        self.rules.append(
            {"id": str(self._rules_made), "value": value} | ({"tag": tag} if tag else {})
        )
        return self.rules[-1]

    def post(self, who, text, ago=0, retweet_of=None):
        number = str(1_800_000_000_000_000_000 + len(self.posts))
        post = {"id": number, "text": text, "author_id": f"9{sum(who.encode())}", "lang": "en"}
        post |= {"created_at": iso(time.time() - ago), f"edit_history_{self.noun}_ids": [number]}
        post["_user"] = {"id": post["author_id"], "username": who, "name": who}
        if retweet_of:
            post[f"referenced_{self.noun}s"] = [{"type": "retweeted", "id": retweet_of["id"]}]
            post["_original"] = retweet_of
        self.posts.append(post)
        return post

    def handle(self, request):
        route, query = request.route.removeprefix("/2/tweets/search/"), request.query
        if request.token != TOKEN:
            return request.answer(401, {"title": "Unauthorized", "detail": request.token})
        if any(name.endswith(".fields") and name != f"{self.noun}.fields" for name in query):
            return request.answer(400, {"title": "Invalid Request"})
        if route == "stream/rules":
            return request.answer(200, self._change(request.body))
        if route == "stream" and not self.rules:
            return request.answer(409, {"title": "RuleConfigurationIssue"})
        if route == "stream":
            posts = self.follow(self.posts, len(self.posts))
            return request.stream(self._frames(posts), "application/json")
        if route == "recent" and self.has_search:
            return request.answer(*self._search(query))
        return request.answer(403, {"title": "Client Forbidden"})

    def _change(self, body):
        if "delete" in body:
            self.rules = [rule for rule in self.rules if rule["id"] not in body["delete"]["ids"]]
            return {"meta": {"summary": {"deleted": len(body["delete"]["ids"])}}}
        if "add" not in body:
            return {"meta": {"result_count": len(self.rules)}} | (
                {"data": self.rules} if self.rules else {}
            )
        if {rule["value"] for rule in body["add"]} & {rule["value"] for rule in self.rules}:
            return {"errors": [{"title": "DuplicateRule"}]}
        return {"data": [self.rule(**rule) for rule in body["add"]], "meta": {}}

    def _frames(self, posts):
        for post in posts:
            if not isinstance(post, dict):
                yield f"{post or ''}\r\n"
            elif rules := [r for r in self.rules if _fits(r["value"], post)]:
                page = self._page([post])
                matching = [{"id": rule["id"], "tag": rule.get("tag", "")} for rule in rules]
                frame = page | {"data": page["data"][0], "matching_rules": matching}
                yield json.dumps(frame) + "\r\n"

    def _page(self, posts):
        originals = [post["_original"] for post in posts if "_original" in post]
        users = [post["_user"] for post in posts + originals]
        data, included = (
            [{k: v for k, v in post.items() if k[0] != "_"} for post in some]
            for some in (posts, originals)
        )
        return {"data": data, "includes": {"users": users, f"{self.noun}s": included}}

    def _search(self, query):
        def seconds(text):
            return datetime.fromisoformat(text).timestamp()

        now, size = time.time(), int(query.get("max_results", 10))
        start = seconds(query["start_time"]) if "start_time" in query else now - 7 * 86400
        end = seconds(query["end_time"]) if "end_time" in query else now - self.search_lag
        too_new = "end_time" in query and end > now - 10
        if start < now - 7 * 86400 or too_new or not 10 <= size <= 100 or len(query["query"]) > 512:
            return 400, {"title": "Invalid Request"}
        posts = [post for post in self.posts[::-1] if isinstance(post, dict)]
        found = [
            p for p in posts if _fits(query["query"], p) and start <= seconds(p["created_at"]) < end
        ]
        first = int(query.get("next_token", 0))
        page = found[first : first + size]
        meta = {"result_count": len(page)}
        meta |= {"next_token": str(first + size)} if first + size < len(found) else {}
        return 200, {"meta": meta} | (self._page(page) if page else {})

    search_lag = 0
    """The real one leaves out the last 30 seconds."""


def _fits(rule, post):
    text = post.get("_original", post)["text"].lower()
    terms = (re.escape(term.strip('"')) for term in rule.split(" OR "))
    return any(re.search(rf"(?<!\w){term}(?!\w)", text) for term in terms)
