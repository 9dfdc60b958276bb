"""Requests without a browser, which may carry any header."""

import http.client
from urllib.parse import urlencode

ADMIN = "admin-token;with=odd+characters"


def fetch(server, path, form=None, **headers):
    connection = http.client.HTTPConnection(server.address, timeout=60)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    headers["Content-Type"] = "application/x-www-form-urlencoded"
    connection.request("GET" if form is None else "POST", path, urlencode(form or {}), headers)
    response = connection.getresponse()
    response.text = response.read().decode()
    connection.close()
    return response
