package dev.millrace.ops.repair;

import dev.millrace.ops.console.Failure;
import dev.millrace.ops.damage.ControlCopy;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.log.CopyPosition;
import dev.millrace.schemas.log.Topics;
import java.io.IOException;
import java.nio.file.Path;
import java.util.function.Predicate;

/** One repair's view of a log: what it contains, and what it should contain. One thread owns it. */
final class Repair implements AutoCloseable {
    /**
     * What the operator has asked for.
     *
     * @param rewrite to write the whole log again, even if no damage is found
     * @param acceptLostRules to go on although control has lost records that no copy has
     */
    record Request(DataFolder folder, Settings settings, boolean rewrite, boolean acceptLostRules) {}

    final EventMerge events;
    final ControlMerge control;

    private final Request request;
    private final LogSource source;
    private final RepairReport report;

    Repair(Request request, Topics topics, LogSource source, Predicate<CopyPosition> isOfThisLog, RepairReport report) {
        this.request = request;
        this.source = source;
        this.report = report;
        Path scratch = request.folder.scratch();
        events = new EventMerge(topics, isOfThisLog, scratch, report);
        control = new ControlMerge(topics.control(), new ControlCopy(request.folder.controlCopy()), scratch, report);
    }

    /** Reads everything, and changes nothing. For the arguments, see {@link ControlMerge#collect}. */
    void collect(boolean sameControlHistory, long controlReachedOffset) throws IOException {
        if (request.rewrite) {
            report.addDamage("assumed, because of --rewrite");
        }
        control.collect(source, sameControlHistory, controlReachedOffset);
        events.collect(source, request.folder, control.keyAndRules().rules());
        if (control.hasUnrecoverableLoss() || (control.keyAndRules().identity().isEmpty() && events.hasEntries())) {
            handleLostRules();
        }
    }

    @Override
    public void close() {
        events.close();
        control.close();
    }

    private void handleLostRules() {
        String loss =
                "control has lost records that no copy here has. They may be bans, rules, members, the relay's key,"
                        + " or what keeps a group's messages private";
        if (!request.acceptLostRules) {
            throw new Failure(
                    loss + ". Restore a backup into a new folder, or repair another node first; or repair with"
                            + " --accept-lost-rules, and check them all before clients can connect");
        }
        report.addDamage(loss);
        report.addRemark("Check the bans, members and groups before clients can connect.");
    }
}
