"""Requests without a browser, which may carry any header."""

import http.client
from urllib.parse import urlencode

ADMIN = "admin-token;with=odd+characters"


def fetch(server, path, form=None, file=None, **headers):
    connection = http.client.HTTPConnection(server.address, timeout=60)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    headers["Content-Type"] = "application/x-www-form-urlencoded"
    body = urlencode(form or {}) + ("" if file is None else f"&file_name=runs\n{file}")
    connection.request("GET" if form is None else "POST", path, body.encode(), headers)
    response = connection.getresponse()
    response.body = response.read()
    response.text = response.body.decode(errors="replace")
    connection.close()
    return response
