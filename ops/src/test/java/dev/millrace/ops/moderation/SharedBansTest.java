package dev.millrace.ops.moderation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.TestRelay;
import dev.millrace.ops.node.Node;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.ForwardingIntake;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Snapshot;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

class SharedBansTest {
    private final Node node = TestRelay.shared().node();

    @Test
    void aNodeWhoseIndexLagsDoesNotLiftWhatAnotherHasBanned() {
        Author curator = Author.stranger();
        LaggingNode lagging = new LaggingNode();
        manage("followbans", curator);
        Unverified list = Unverified.of(curator.event(
                Author.now(), Kinds.MUTE_LIST, "", "p|" + Author.stranger().pubkey()));
        node.intake().submit(new Request.Publish(list, Source.IMPORT)).join();

        new SharedBans(
                        lagging,
                        lagging,
                        node.log().topics(),
                        node.control(),
                        node.moderation().audit())
                .refresh();

        manage("unfollowbans", curator);
        List<Act> acts = new ArrayList<>();
        node.moderation().audit().read(entry -> acts.add(entry.act()));
        assertThat(acts)
                .filteredOn(act -> act.actor().equals(curator.pubkey()))
                .map(Act::method)
                .containsExactly("sharedban");
    }

    private void manage(String method, Author subject) {
        node.moderation().call(Act.OPERATOR, method, List.of(subject.pubkey())).join();
    }

    /** Its first two reads show the store as it was when this was made, unless a probe has gone through since. */
    private final class LaggingNode implements EventStore, ForwardingIntake {
        private final Queue<Snapshot> stale =
                new ArrayDeque<>(List.of(node.store().snapshot(), node.store().snapshot()));

        @Override
        public Snapshot snapshot() {
            return Objects.requireNonNullElseGet(stale.poll(), node.store()::snapshot);
        }

        @Override
        public Subscription subscribe(List<Filter> filters, Subscriber subscriber) {
            return node.store().subscribe(filters, subscriber);
        }

        @Override
        public void submit(Request request, Consumer<Verdict> answer) {
            stale.forEach(Snapshot::close);
            stale.clear();
            intake().submit(request, answer);
        }

        @Override
        public Intake intake() {
            return node.intake();
        }
    }
}
