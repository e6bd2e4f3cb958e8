package dev.millrace.ops.repair;

import dev.millrace.ops.damage.BrokerFiles;
import dev.millrace.ops.damage.ControlCopier;
import dev.millrace.ops.damage.ControlCopy;
import dev.millrace.ops.node.Feature;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.node.OpenLog;
import dev.millrace.ops.node.Role;
import dev.millrace.schemas.api.Internal;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** The repair command, and the background tasks that detect damage and keep a copy of {@code control}. */
@Internal
public final class RepairFeature implements Feature {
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
                node.log(), new ControlCopy(node.folder().controlCopy()), node.control(), period, node::fail));
        Optional<BrokerFiles> files = node.embeddedBroker()
                .map(broker -> new BrokerFiles(node.folder().kafka(), node.log().topics()));
        DamageScanner scanner =
                node.own(new DamageScanner(node.folder(), node.log(), files, node.has(Role.INDEXER), period, node));
        node.report(status -> scanner.damage().ifPresent(text -> status.put("damage", text)));
    }
}
