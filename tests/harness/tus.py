"""Resumable uploads by hand, with the requests of tus 1.0."""

TUS = {"Tus-Resumable": "1.0.0"}
PIECE = TUS | {"Content-Type": "application/offset+octet-stream"}


def try_to_create(client, length, **headers):
    return client.sending(**headers).request(
        "POST", "/v1/uploads", headers=TUS | {"Upload-Length": str(length)}
    )


def create(client, length, **headers):
    reply = try_to_create(client, length, **headers)
    assert reply.status_code == 201, reply.text
    return reply.headers["Location"]


def patch(client, path, offset, data, **headers):
    own = PIECE | {"Upload-Offset": str(offset)} | client.sending(**headers).headers
    return client.request("PATCH", path, data=data, headers=own)


def upload(client, data, **headers):
    path = create(client, len(data), **headers)
    assert patch(client, path, 0, data).status_code == 204
    return path


def offset_of(client, path):
    return int(client.request("HEAD", path, headers=TUS).headers["Upload-Offset"])
