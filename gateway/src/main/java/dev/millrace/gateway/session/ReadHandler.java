package dev.millrace.gateway.session;

import com.fasterxml.jackson.core.JsonParser;
import dev.millrace.gateway.Limits;
import dev.millrace.gateway.PeerSearchRequests;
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

/** Handles one connection's REQ, COUNT and CLOSE messages. The I/O thread owns it. */
final class ReadHandler {
    private final Client client;
    private final ReadQueue readQueue;
    private final Services services;
    private final Map<String, Subscription> subscriptions = new HashMap<>();

    ReadHandler(Client client, ReadQueue readQueue, Services services) {
        this.client = client;
        this.readQueue = readQueue;
        this.services = services;
    }

    /** The parser's current token is the subscription's id. */
    void request(String id, JsonParser parser, int messageBytes) {
        close(id);
        try {
            RequestFilters filters = filters(id, parser);
            if (InviteHandler.isRequestedBy(filters.plan().filters())) {
                filters.close();
                new InviteHandler(client, services).send(id);
                return;
            }
            int subscriptionLimit = services.limits().maxSubscriptions();
            if (subscriptions.size() >= subscriptionLimit
                    && !subscriptions.values().removeIf(Subscription::hasEnded)) {
                filters.close();
                throw new Refused(
                        Outcome.BLOCKED,
                        "a connection may have " + subscriptionLimit + " subscriptions; close one first");
            }
            Subscription subscription = new Subscription(id, filters, client, services);
            subscriptions.put(id, subscription);
            boolean searchesPeers = new PeerSearchRequests(services)
                    .isRequestedBy(filters.plan().filters());
            readQueue.add(
                    searchesPeers ? new PeerSearchJob(subscription, readQueue, messageBytes) : subscription,
                    messageBytes);
        } catch (Refused e) {
            client.verdictSender.closed(id, e.verdict());
        }
    }

    void count(String id, JsonParser parser, int messageBytes) {
        try {
            RequestFilters filters = filters(id, parser);
            Optional<Verdict> refusal = filters.plan().refusal();
            if (refusal.isPresent() && !client.verdictSender.isPlain()) {
                filters.close();
                client.verdictSender.closed(id, refusal.get());
            } else {
                readQueue.add(new CountJob(id, filters, client, services.store()), messageBytes);
            }
        } catch (Refused e) {
            client.verdictSender.closed(id, e.verdict());
        }
    }

    /** Refuses a request that was skipped unread. A REQ still ends the subscription that it would have replaced. */
    void refuse(String id, boolean replaces, Verdict verdict) {
        if (replaces) {
            close(id);
        }
        client.verdictSender.closed(id, verdict);
    }

    void close(String id) {
        Subscription subscription = subscriptions.remove(id);
        if (subscription != null) {
            subscription.end();
        }
    }

    /** Closes the subscriptions of a client that may not read, except those for a signer's or wallet's replies. */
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

    private RequestFilters filters(String id, JsonParser parser) {
        if (id.isEmpty() || id.codePointCount(0, id.length()) > Limits.MAX_SUBSCRIPTION_ID_LENGTH) {
            throw Refused.invalid("a subscription id has 1 to " + Limits.MAX_SUBSCRIPTION_ID_LENGTH + " characters");
        }
        client.countRequest();
        client.checkScope(Token.Scope.READ);
        return RequestFilters.read(parser, client, services);
    }

    /** The subscription joins the queue only when the peers have answered, so that its wait delays no other request. */
    private record PeerSearchJob(Subscription subscription, ReadQueue readQueue, int messageBytes)
            implements ReadQueue.Job {
        @Override
        public ReadQueue.Step step() {
            subscription.startPeerSearch(() -> readQueue.add(subscription, messageBytes));
            return ReadQueue.Step.FINISHED;
        }

        @Override
        public void fail(Verdict verdict) {
            subscription.fail(verdict);
        }
    }

    private record CountJob(String id, RequestFilters filters, Client client, EventStore store)
            implements ReadQueue.Job {
        @Override
        public ReadQueue.Step step() {
            try (Snapshot snapshot = store.snapshot()) {
                snapshot.chargeTo(client.memory());
                Snapshot.Count count = snapshot.count(filters.plan().filters(), client.visibility());
                client.verdictSender.finish(
                        List.of(OutgoingMessages.count(id, count)),
                        filters.plan().withholds());
            }
            return ReadQueue.Step.FINISHED;
        }

        @Override
        public void release() {
            filters.close();
        }

        @Override
        public void fail(Verdict verdict) {
            client.verdictSender.closed(id, verdict);
        }
    }
}
