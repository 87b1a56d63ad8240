"""Every study, in the order of the help."""

from host.studies import accuracy, ahmad_cohen, design, fmm, methods, overflow, throughput, tree

TOPICS = {
    topic.name: topic
    for topic in (
        accuracy.TOPIC,
        overflow.TOPIC,
        throughput.TOPIC,
        design.TOPIC,
        methods.TOPIC,
        tree.TOPIC,
        fmm.TOPIC,
        ahmad_cohen.TOPIC,
    )
}
ON_RUNS = ", ".join(name for name, topic in TOPICS.items() if topic.replaced_by_run is not None)
