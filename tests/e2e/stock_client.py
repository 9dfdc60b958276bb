"""Teaches "every second a pays 1" with nothing but grpcio and stubs generated from proto/."""

import queue
import sys

import grpc
from google.protobuf.json_format import MessageToJson
from quintic.v1 import learner_pb2, learner_pb2_grpc, question_pb2


def value(symbols):
    return list(symbols).count("a") // 2


def counterexample(hypothesis):
    """Walks the hypothesis together with the count of a's, odd or even."""
    if hypothesis.states[hypothesis.initial_state].label != "0":
        return []
    words = {(hypothesis.initial_state, 0): []}
    pairs = list(words)
    for state, odd in pairs:
        for symbol, target in zip(hypothesis.inputs, hypothesis.states[state].next, strict=True):
            word = [*words[state, odd], symbol]
            if int(hypothesis.states[target].label) != value(word) - value(word[:-1]):
                return word
            if (pair := (target, word.count("a") % 2)) not in words:
                words[pair] = word
                pairs.append(pair)
    return None


def answer(question):
    if question.HasField("preference"):
        lead = value(question.preference.left.symbols) - value(question.preference.right.symbols)
        kind = {
            "preference": "PREFERENCE_" + ("LEFT" if lead > 0 else "RIGHT" if lead else "EQUAL")
        }
    elif (word := counterexample(question.equivalence.hypothesis)) is None:
        kind = {"accept": {}}
    else:
        kind = {"counterexample": {"word": {"symbols": word}, "value": str(value(word))}}
    return question_pb2.Answer(question_id=question.id, lease_id=question.lease_id, **kind)


def main(address):
    stub = learner_pb2_grpc.LearnerServiceStub(grpc.insecure_channel(address))
    inputs = [{"name": "a"}, {"name": "b"}]
    settings = {"inputs": inputs, "outputs": ["0", "1"], "valuation": {"sum": {}}}
    stub.CreateStudy(learner_pb2.CreateStudyRequest(name="stock", settings=settings))
    outbox = queue.SimpleQueue()
    outbox.put(learner_pb2.TeachRequest(join={"study": "stock", "teacher": "grpcio"}))
    try:
        for response in stub.Teach(iter(outbox.get, None)):
            if response.HasField("question"):
                outbox.put(learner_pb2.TeachRequest(answer=answer(response.question)))
            elif response.HasField("outcome"):
                print(MessageToJson(response.outcome))
    finally:
        outbox.put(None)


if __name__ == "__main__":
    main(sys.argv[1])
