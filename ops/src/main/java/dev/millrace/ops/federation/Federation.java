package dev.millrace.ops.federation;

import dev.millrace.ops.node.Feature;
import dev.millrace.ops.node.Node;
import java.util.List;

/** The commands and the standing work that keep this relay in step with its peers. */
public final class Federation implements Feature {

    @Override
    public List<Object> commands() {
        return List.of();
    }

    @Override
    public void attach(Node node) {}
}
