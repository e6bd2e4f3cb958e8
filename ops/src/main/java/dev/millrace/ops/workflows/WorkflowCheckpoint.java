package dev.millrace.ops.workflows;

import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.Control;
import java.util.List;
import java.util.OptionalLong;

/**
 * The time up to which a workflow has nothing left to do, stored on the control topic. It says where to begin when
 * Kafka has no committed offsets: for a new workflow, after a restore or a repair, and when they have expired. Times
 * are in milliseconds.
 */
record WorkflowCheckpoint(Control control, String workflow) {
    private static final String SECTION = "workflows";

    OptionalLong read() {
        return control.state().get(SECTION, workflow).stream()
                .mapToLong(Long::parseLong)
                .findAny();
    }

    void write(long millis) {
        control.write(List.of(ControlChange.put(SECTION, workflow, Long.toString(millis))))
                .join();
    }
}
