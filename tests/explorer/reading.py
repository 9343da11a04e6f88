import base64
import gzip
import json
import re


def data_of(path):
    """Return what a saved page knows."""
    packed = re.search(r'<script id="data"[^>]*>([^<]*)', path.read_text("utf-8"))[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))
