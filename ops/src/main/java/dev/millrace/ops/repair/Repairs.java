package dev.millrace.ops.repair;

import dev.millrace.ops.damage.ControlCopier;
import dev.millrace.ops.damage.ControlCopy;
import dev.millrace.ops.node.Feature;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.node.OpenLog;
import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import java.time.Duration;
import java.util.List;

/** The repair command, and what a running node does so that damage is noticed and can be mended. */
@Internal
public final class Repairs implements Feature {
    @Override
    public List<Object> commands() {
        return List.of(new RepairCommand());
    }

    @Override
    public boolean needsIndex() {
        return false;
    }

    @Override
    public void attach(Node node) throws IOException {
        Duration period = OpenLog.erasure(node.settings()).period();
        node.own(new ControlCopier(
                node.log(), new ControlCopy(node.folder().control()), node.control(), period, node::fail));
        node.own(new DamageWatch(node, period));
    }
}
