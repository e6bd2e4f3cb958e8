package dev.millrace.validator.groups;

import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.groups.Group;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Snapshot;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Spliterators;
import java.util.stream.IntStream;
import java.util.stream.StreamSupport;

/**
 * Finishes the opening of a group, by looking up where its private history ends. Until then the group accepts no
 * messages, so after a probe through each partition, all of its events are in this node's index. Its methods block.
 */
record GroupOpenings(EventStore store, Intake intake, Control control, Clock clock) {
    private static final int MAX_RETRIES = 20;

    /** Returns the group once it is no longer {@link Group#isOpening opening}, or throws {@link Refused}. */
    Group finish(Group group) {
        Group latest = group;
        for (int attempt = 0; latest.isOpening(); attempt++) {
            if (attempt > MAX_RETRIES) {
                throw unfinished();
            }
            awaitAllWritten();
            control.write(List.of(opened(latest).toProposal())).join();
            Optional<Group> current = control.state().permissions().groups().find(group.id());
            latest = current.orElseThrow(GroupOpenings::unfinished);
        }
        return latest;
    }

    private void awaitAllWritten() {
        int partitions;
        try (Snapshot snapshot = store.snapshot()) {
            partitions = snapshot.sequences().size();
        }
        boolean readable = IntStream.range(0, partitions)
                .mapToObj(partition -> intake.submit(new Request.Probe(partition)))
                .toList()
                .stream()
                .allMatch(answer -> answer.join().outcome().ok());
        if (!readable) {
            throw unfinished();
        }
    }

    private Group opened(Group group) {
        try (Snapshot snapshot = store.snapshot()) {
            return group.opened(
                    StreamSupport.stream(
                                    Spliterators.spliteratorUnknownSize(
                                            snapshot.scan(group.privateEvents(), Visibility.EVERYTHING), 0),
                                    false)
                            .map(hit -> Map.entry(hit.createdAt(), hit.id()))
                            .iterator(),
                    clock.millis() / 1000);
        }
    }

    private static Refused unfinished() {
        return new Refused(Outcome.ERROR, "the group is not yet open; send the event again");
    }
}
