import json
import shutil
import subprocess
import sys


def test_a_client_generated_from_the_protocol_alone_completes_a_study(server, root, tmp_path):
    protocol = root / "proto"
    protoc = [sys.executable, "-m", "grpc_tools.protoc", f"-I{protocol}"]
    outputs = [f"--python_out={tmp_path}", f"--grpc_python_out={tmp_path}"]
    subprocess.run([*protoc, *outputs, *protocol.rglob("*.proto")], check=True)
    client = shutil.copy(root / "tests" / "e2e" / "stock_client.py", tmp_path)

    output = subprocess.check_output([sys.executable, client, server.address], timeout=120)

    study = json.loads(output)
    assert study["state"] == "STUDY_STATE_LEARNED"
    states = [(state["label"], state["next"]) for state in study["automaton"]["states"]]
    assert states == [("0", [1, 0]), ("0", [2, 1]), ("1", [1, 0])]
