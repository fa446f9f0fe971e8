#!/usr/bin/env python3
"""Compares with grep what the commands find behind real servers: nginx with TLS, and SeaweedFS as S3.

`.ci/run` installs them and gives their folder, that of `skz` and `skzgrep`, and an empty one to work in.
It needs boto3 and pyspark. Every server listens on loopback alone.
"""

import contextlib
import datetime
import getpass
import gzip
import json
import os
import socket
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import boto3
from botocore.config import Config

SPARK_EXAMPLE = Path(__file__).resolve().parent.parent / "examples/spark/search.py"
ACCESS_KEY, SECRET_KEY = "tester", "not-a-real-key"
WINDOW = ["--since=2024-01-05T10:00:00Z", "--until=2024-01-05T10:01:00Z"]
QUERIES = [["-nbF", "OutOfMemoryError"], ["-c", "hippopotamus"], ["-nE", "-C1", "request 7{5} "], ["-c", "served"], [""]]

NGINX = """
user {user}; daemon off; pid nginx.pid; events {{}}
http {{
    log_format sent '$request_method $status $body_bytes_sent';
    client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp; uwsgi_temp_path temp; scgi_temp_path temp;
    ssl_certificate server.pem; ssl_certificate_key server.key;
    server {{
        listen 127.0.0.1:{files} ssl; root .; access_log files.log sent;
        location /whole/ {{ alias ./; max_ranges 0; }}
        location /moved/ {{ rewrite ^/moved(.*) $1 redirect; }}
        location /unsafe/ {{ return 302 http://127.0.0.1:{s3}/; }}
    }}
    server {{
        listen 127.0.0.1:{front} ssl; access_log off; client_max_body_size 0;
        location / {{ proxy_pass http://127.0.0.1:{s3}; proxy_set_header Host $http_host; }}
    }}
}}
"""


def free_ports(count: int) -> list[int]:
    with contextlib.ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


@contextlib.contextmanager
def running(command: list[str], log: Path) -> Iterator[None]:
    with log.open("wb") as file, subprocess.Popen(command, stdout=file, stderr=file) as server:
        try:
            yield
        except BaseException:
            print(f"{log}: {log.read_text(errors='replace')[-2000:]}", file=sys.stderr)
            raise
        finally:
            server.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                server.wait(2)
            server.kill()


def patiently(action: Callable[[], object]) -> None:
    """For a server that is still starting."""
    for _ in range(120):
        with contextlib.suppress(Exception):
            action()
            return
        time.sleep(1)
    action()


def make_certificates() -> None:
    new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2".split()
    leaf = "-CA root.pem -CAkey root.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
    for name, more in (("root", []), ("stranger", []), ("server", leaf.split())):
        files = ["-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.pem"]
        subprocess.run([*new, *files, *more], check=True, capture_output=True)


def make_logs() -> None:
    start = datetime.datetime(2024, 1, 1)
    with open("app.log", "w") as log:
        for second in range(600_000):
            outcome = "failed: OutOfMemoryError" if second == 250_000 else "served"
            stamp = start + datetime.timedelta(seconds=second)
            print(f"{stamp.isoformat()}Z request {second} {outcome} in {pow(second, 3, 999_983)} us", file=log)
    subprocess.run(["skz", "--block-size=1M", "app.log"], check=True)
    Path("app.log.gz").write_bytes(gzip.compress(Path("app.log").read_bytes(), 1))
    Path("empty.log").touch()
    with tarfile.open("bundle.tar", "w") as bundle:
        bundle.add("app.log.skz")


def outcome(command: list[str], **environment: str) -> tuple[int, bytes, str]:
    done = subprocess.run(command, capture_output=True, env=os.environ | environment, check=False)
    return done.returncode, done.stdout, done.stderr.decode()


def require(holds: bool, what: object) -> None:
    if not holds:
        sys.exit(f"wrong: {what}")


def agree(ours: list[str], peer: list[str]) -> None:
    found = outcome(ours)
    require(found[:2] == outcome(peer)[:2], (ours, found[0], found[2]))


def refused(command: list[str], words: str, **environment: str) -> None:
    status, _, message = outcome(command, **environment)
    require(status == 2 and words in message and "X-Amz" not in message, (command, status, message))


def compare(url_of: Callable[[str], str]) -> None:
    archive = url_of("app.log.skz")
    for url in (archive, url_of("app.log.gz"), url_of("app.log")):
        for query in QUERIES:
            agree(["skzgrep", *query, url], ["grep", *query, "app.log"])
    agree(["skzgrep", "-c", "", url_of("empty.log")], ["grep", "-c", "", "empty.log"])
    agree(["skzgrep", "--unpack", "-hn", "Error", url_of("bundle.tar")], ["grep", "-n", "Error", "app.log"])
    for command in (["skzgrep", *WINDOW, ""], ["skz", "-d", *WINDOW]):
        agree([*command, archive], ["grep", "^2024-01-05T10:00:", "app.log"])
    agree(["skz", "-d", archive], ["cat", "app.log"])
    agree(["skz", "-d", "--lines=-3", archive], ["tail", "-3", "app.log"])
    agree(["skz", "-t", archive], ["true"])
    require(b" 600000 " in outcome(["skz", "-l", archive])[1], "the listing")
    refused(["skzgrep", "a", url_of("missing")], "HTTP status 404")


def check_change(url: str, put: Callable[[bytes], object]) -> None:
    """The search stalls at a full pipe long before the object's end, and goes on once that is replaced."""
    text = Path("app.log").read_bytes()
    old, new = (outcome(["skz", "--method=stored", "-c", *names])[1] for names in (["app.log"], ["app.log"] * 2))
    put(old)
    with subprocess.Popen(["skzgrep", "", url], stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0) as search:
        assert search.stdout
        first = search.stdout.read(1)
        put(new)
        rest, message = search.communicate()
    require(search.returncode == 2 and b"changed" in message and text.startswith(first + rest), message)


def replace(path: str, content: bytes) -> None:
    Path("new").write_bytes(content)
    os.replace("new", path)


def check_nginx(origin: str) -> None:
    outcome(["skzgrep", *WINDOW, "", f"{origin}/app.log.skz"])
    time.sleep(0.5)
    answers = [line.split() for line in Path("files.log").read_text().splitlines()]
    share = sum(int(answer[2]) for answer in answers) / Path("app.log.skz").stat().st_size
    require(0 < share < 0.2 and all(answer[:2] == ["GET", "206"] for answer in answers), answers)
    for folder in ("", "whole/", "moved/"):
        compare(lambda name: f"{origin}/{folder}{name}")
    check_change(f"{origin}/changing", lambda content: replace("changing", content))
    refused(["skzgrep", "a", f"{origin}/app.log"], "certificate", SSL_CERT_FILE="stranger.pem")
    refused(["skzgrep", "a", f"{origin.replace('127.0.0.1', 'localhost')}/app.log"], "certificate")
    refused(["skzgrep", "a", f"{origin}/unsafe/"], "from https to http")


def check_s3(origin: str) -> str:
    """Returns a presigned URL of the archive."""
    keys = {"aws_access_key_id": ACCESS_KEY, "aws_secret_access_key": SECRET_KEY}
    settings = Config(signature_version="s3v4", request_checksum_calculation="when_required")
    s3 = boto3.client("s3", "us-east-1", endpoint_url=origin, verify="root.pem", config=settings, **keys)
    patiently(lambda: s3.create_bucket(Bucket="logs"))
    for name in ("app.log", "app.log.skz", "app.log.gz", "empty.log", "bundle.tar"):
        patiently(lambda: s3.put_object(Bucket="logs", Key=f"a b+c/{name}", Body=Path(name).read_bytes()))

    def presigned(name: str) -> str:
        return s3.generate_presigned_url("get_object", {"Bucket": "logs", "Key": f"a b+c/{name}"})

    compare(presigned)
    check_change(presigned("changing"), lambda body: s3.put_object(Bucket="logs", Key="a b+c/changing", Body=body))
    archive = presigned("app.log.skz")
    refused(["skzgrep", "a", archive.replace("Signature=", "Signature=0")], "HTTP status 403")
    refused(["skz", "-t", archive.partition("?")[0]], "HTTP status 403")
    return archive


def check_spark(archives: list[str]) -> None:
    query = ["-nbE", "7{5} |Error"]
    job = [sys.executable, str(SPARK_EXAMPLE), "--master=local[2]", "--shards=3", *archives, "--", *query]
    status, found, messages = outcome(job)
    lines = outcome(["grep", *query, "app.log"])[1].splitlines(keepends=True)
    expected = b"".join(archive.partition("?")[0].encode() + b":" + line for archive in archives for line in lines)
    require((status, found) == (0, expected) and "X-Amz" not in messages, messages)


def main(servers: Path, commands: Path, folder: Path) -> None:
    os.chdir(folder)
    os.environ.pop("SSL_CERT_DIR", None)
    os.environ |= {"PATH": f"{commands}:{os.environ['PATH']}", "SSL_CERT_FILE": str(folder / "root.pem")}
    os.environ |= {"NO_PROXY": "*", "no_proxy": "*", "SPARK_LOCAL_IP": "127.0.0.1", "PYSPARK_PYTHON": sys.executable}
    make_certificates()
    make_logs()
    files, front, *others = free_ports(10)
    flags = [f"-{part}.port{kind}" for part in ("s3", "master", "volume", "filer") for kind in ("", ".grpc")]
    identity = {"name": "tester", "credentials": [{"accessKey": ACCESS_KEY, "secretKey": SECRET_KEY}]}
    Path("s3.json").write_text(json.dumps({"identities": [identity | {"actions": ["Admin", "Read", "Write"]}]}))
    Path("nginx.conf").write_text(NGINX.format(user=getpass.getuser(), files=files, front=front, s3=others[0]))
    Path("store").mkdir()
    weed = [str(servers / "weed"), "server", "-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-dir=store", "-s3"]
    weed += ["-s3.config=s3.json", "-s3.port.iceberg=0", "-master.telemetry=false", "-master.volumeSizeLimitMB=64"]
    weed += ["-volume.max=32", "-volume.minFreeSpace=0", *(f"{flag}={port}" for flag, port in zip(flags, others))]
    nginx = [str(servers / "nginx"), "-p", str(folder), "-c", "nginx.conf", "-e", "stderr"]
    with running(weed, Path("weed.log")), running(nginx, Path("nginx.log")):
        patiently(lambda: socket.create_connection(("127.0.0.1", front)).close())
        check_nginx(f"https://127.0.0.1:{files}")
        presigned = check_s3(f"https://127.0.0.1:{front}")
        check_spark([presigned, f"https://127.0.0.1:{files}/app.log.skz", "app.log.skz"])


if __name__ == "__main__":
    main(*(Path(word).resolve() for word in sys.argv[1:]))
