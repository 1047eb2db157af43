"""The operator's file of destinations."""

import json

SECRET = "sixteen letters!"


def webhook(url):
    return {"type": "webhook", "url": url, "secret": SECRET}


def dicomweb(url):
    return {"type": "dicomweb", "url": url}


def destinations_file(folder, entries):
    path = folder / "destinations.json"
    path.write_text(json.dumps(entries))
    return path
