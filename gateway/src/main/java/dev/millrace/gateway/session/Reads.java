package dev.millrace.gateway.session;

import com.fasterxml.jackson.core.JsonParser;
import dev.millrace.gateway.Limits;
import dev.millrace.gateway.PeerInquiries;
import dev.millrace.gateway.Services;
import dev.millrace.schemas.access.Token;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Snapshot;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** One connection's REQ, COUNT and CLOSE messages. The I/O thread owns it. */
final class Reads {
    private final Client client;
    private final Jobs jobs;
    private final Services services;
    private final Map<String, Subscription> subscriptions = new HashMap<>();

    Reads(Client client, Jobs jobs, Services services) {
        this.client = client;
        this.jobs = jobs;
        this.services = services;
    }

    /** The parser stands on the subscription's id. */
    void request(String id, JsonParser parser, int messageBytes) {
        close(id);
        try {
            Filters filters = filters(id, parser);
            if (Invitations.areAskedBy(filters.plan().filters())) {
                filters.close();
                new Invitations(client, services).send(id);
                return;
            }
            int most = services.limits().maxSubscriptions();
            if (subscriptions.size() >= most && !subscriptions.values().removeIf(Subscription::hasEnded)) {
                filters.close();
                throw new Refused(Outcome.BLOCKED, "a connection may have " + most + " subscriptions; close one first");
            }
            Subscription subscription = new Subscription(id, filters, client, services);
            subscriptions.put(id, subscription);
            boolean asksPeers =
                    new PeerInquiries(services).areAskedBy(filters.plan().filters());
            jobs.add(asksPeers ? new AskingPeers(subscription, jobs, messageBytes) : subscription, messageBytes);
        } catch (Refused e) {
            client.answers.closed(id, e.verdict());
        }
    }

    void count(String id, JsonParser parser, int messageBytes) {
        try {
            Filters filters = filters(id, parser);
            Optional<Verdict> refusal = filters.plan().refusal();
            if (refusal.isPresent() && !client.answers.isPlain()) {
                filters.close();
                client.answers.closed(id, refusal.get());
            } else {
                jobs.add(new Counting(id, filters, client, services.store()), messageBytes);
            }
        } catch (Refused e) {
            client.answers.closed(id, e.verdict());
        }
    }

    /** For a request that was not read. A REQ ends the subscription that it would have replaced. */
    void refuse(String id, boolean replaces, Verdict verdict) {
        if (replaces) {
            close(id);
        }
        client.answers.closed(id, verdict);
    }

    void close(String id) {
        Subscription subscription = subscriptions.remove(id);
        if (subscription != null) {
            subscription.end();
        }
    }

    /** Ends the subscriptions of a client that may not read, and tells it why. It may still wait for replies. */
    void refuseAllButReplies(Verdict verdict) {
        subscriptions.values().stream()
                .filter(subscription -> !subscription.asksOnlyForReplies())
                .forEach(subscription -> subscription.fail(verdict));
        subscriptions.values().removeIf(Subscription::hasEnded);
    }

    void closeAll() {
        subscriptions.values().forEach(Subscription::end);
        subscriptions.clear();
    }

    private Filters filters(String id, JsonParser parser) {
        if (id.isEmpty() || id.codePointCount(0, id.length()) > Limits.MAX_SUBSCRIPTION_ID_LENGTH) {
            throw Refused.invalid("a subscription id has 1 to " + Limits.MAX_SUBSCRIPTION_ID_LENGTH + " characters");
        }
        client.countRequest();
        client.checkScope(Token.Scope.READ);
        return Filters.read(parser, client, services);
    }

    /** The subscription joins the queue when the peers have answered, so that its wait holds up no other request. */
    private record AskingPeers(Subscription subscription, Jobs jobs, int messageBytes) implements Jobs.Job {
        @Override
        public Jobs.Step step() {
            subscription.askPeers(() -> jobs.add(subscription, messageBytes));
            return Jobs.Step.FINISHED;
        }

        @Override
        public void fail(Verdict verdict) {
            subscription.fail(verdict);
        }
    }

    private record Counting(String id, Filters filters, Client client, EventStore store) implements Jobs.Job {
        @Override
        public Jobs.Step step() {
            try (Snapshot snapshot = store.snapshot()) {
                snapshot.chargeTo(client.memory());
                Snapshot.Count count = snapshot.count(filters.plan().filters(), client.visibility());
                client.answers.finish(
                        List.of(Messages.count(id, count)), filters.plan().withholds());
            }
            return Jobs.Step.FINISHED;
        }

        @Override
        public void release() {
            filters.close();
        }

        @Override
        public void fail(Verdict verdict) {
            client.answers.closed(id, verdict);
        }
    }
}
