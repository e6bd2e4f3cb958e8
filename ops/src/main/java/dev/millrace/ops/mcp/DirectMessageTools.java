package dev.millrace.ops.mcp;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.RelayUrls;
import dev.millrace.schemas.filter.Filter;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The tools for NIP-17's encrypted messages. Safe on any thread. */
final class DirectMessageTools {
    private static final int CHAT_MESSAGE = 14;
    private static final int FILE_MESSAGE = 15;
    private static final int INBOX_RELAYS = 10050;
    private static final int MAX_RECIPIENTS = 10;

    /** Once it is encrypted twice, a longer message is more than most clients can decrypt. */
    private static final int MAX_BYTES = 32_000;

    private static final int MAX_WRAPS = 500;

    /** No relay can check an encrypted message's timestamp, and one dated in the future would always sort last. */
    private static final int MAX_FUTURE_SECONDS = 900;

    private final Agent agent;
    private final WaitTool waitTool;
    private @Nullable Set<String> earlierWraps;

    DirectMessageTools(Agent agent) {
        this.agent = agent;
        waitTool = new WaitTool(agent);
    }

    List<Tool> tools() {
        return List.of(
                Tool.writing(
                        "send_message",
                        "Sends an encrypted direct message, which only you and its recipients can read.",
                        this::send,
                        Parameter.texts("to", "The recipients' public keys, at most " + MAX_RECIPIENTS + ".")
                                .required(),
                        Parameter.text("content", "Plain text.").required(),
                        Parameter.text("subject", "The conversation's title."),
                        Parameter.text("reply_to", "The id of the message to answer.")),
                Tool.reading(
                        "read_messages",
                        "Lists your latest direct messages, sent and received, oldest first.",
                        this::read,
                        Parameter.text("with", "Only those from or to this public key."),
                        Parameter.time("since", "Only from this time on."),
                        Parameter.LIMIT),
                Tool.reading(
                        "wait_for_messages",
                        "Waits for direct messages to you, and returns as soon as there are some, oldest first. It also gives what came between calls, and gives no message twice.",
                        this::await,
                        WaitTool.SINCE,
                        WaitTool.TIMEOUT,
                        Parameter.LIMIT));
    }

    private ObjectNode send(ToolInput input) throws IOException {
        List<String> to = input.keys("to");
        if (to.isEmpty() || to.size() > MAX_RECIPIENTS) {
            throw Refused.invalid("a message has 1 to " + MAX_RECIPIENTS + " recipients");
        }
        List<List<String>> tags =
                new ArrayList<>(to.stream().map(key -> List.of("p", key)).toList());
        input.find("reply_to").ifPresent(id -> tags.add(List.of("e", Nip19.id(id))));
        input.find("subject").ifPresent(subject -> tags.add(List.of("subject", subject)));
        Instant now = Instant.now();
        tags.add(List.of(ToolResults.MILLISECOND_TAG, Long.toString(now.toEpochMilli() % 1000)));
        Event message = agent.sign(now, CHAT_MESSAGE, tags, input.text("content"));
        if (EventJson.write(message).length > MAX_BYTES) {
            throw Refused.invalid("a message may have " + MAX_BYTES + " bytes");
        }
        ObjectNode result = ToolResults.published(message);
        for (String key : to) {
            if (!hasInboxHere(key)) {
                result.withArrayProperty("may_not_look_here").add(key);
            }
        }
        agent.countWrite();
        Map<String, String> refused = new LinkedHashMap<>();
        for (String key : to) {
            agent.publishWrapped(message, key).ifPresent(reason -> refused.put(key, reason));
        }
        if (refused.size() == to.size()) {
            throw new IOException(
                    "refused: the relay takes no message for " + to.get(0) + "; " + refused.get(to.get(0)));
        }
        refused.forEach(
                (key, reason) -> result.withObjectProperty("not_delivered").put(key, reason));
        // A relay may take a message for its member, and nothing else from this key.
        if (!to.contains(agent.pubkey())) {
            agent.publishWrapped(message, agent.pubkey()).ifPresent(reason -> result.put("no_copy_kept", reason));
        }
        if (inboxList(agent.pubkey()).isEmpty()) {
            agent.tryPublish(agent.sign(now, INBOX_RELAYS, List.of(List.of("relay", agent.url())), ""));
        }
        return result;
    }

    /** False if the key lists no inbox relays (kind 10050). Throws {@link Refused} if it lists only other relays. */
    private boolean hasInboxHere(String key) throws IOException {
        List<String> relays =
                inboxList(key).map(list -> list.tagValues("relay")).orElse(List.of());
        if (!relays.isEmpty()
                && relays.stream().map(RelayUrls::normalize).noneMatch(RelayUrls.normalize(agent.url())::equals)) {
            throw new Refused(
                    Outcome.RESTRICTED,
                    key + " takes direct messages only at other relays, such as " + Json.excerpt(relays.get(0))
                            + " (its kind " + INBOX_RELAYS + ")");
        }
        return !relays.isEmpty();
    }

    private Optional<Event> inboxList(String key) throws IOException {
        return agent.newest(Filter.ALL.withAuthors(List.of(key)).withKinds(List.of(INBOX_RELAYS)));
    }

    private ObjectNode read(ToolInput input) throws IOException {
        Optional<String> other = input.find("with").map(Nip19::pubkey);
        long since = input.number("since", 0);
        List<ObjectNode> all = agent
                .query(
                        wrap -> unwrapMessage(wrap, since)
                                .filter(message -> other.isEmpty()
                                        || message.pubkey().equals(other.get())
                                        || message.tagValues("p").contains(other.get()))
                                .map(DirectMessageTools::describe),
                        wrapFilter())
                .stream()
                .flatMap(Optional::stream)
                .distinct()
                .sorted(ToolResults.OLDEST_FIRST)
                .toList();
        return ToolResults.list("messages", all.stream().skip(Math.max(0, all.size() - input.limit())));
    }

    private ObjectNode await(ToolInput input) throws IOException {
        long since = input.number("since", 0);
        Set<String> skipped = input.find("since").isPresent() ? Set.of() : earlierWraps();
        List<ObjectNode> newMessages = waitTool.await(
                wrapFilter(),
                input,
                wrap -> unwrapMessage(wrap, since)
                        .filter(message -> !skipped.contains(wrap.id())
                                && !message.pubkey().equals(agent.pubkey()))
                        .map(DirectMessageTools::describe));
        return ToolResults.list("messages", newMessages.stream());
    }

    /**
     * The ids of the gift wraps from before this session, as found by the first wait. A wrap that arrives later counts
     * as new, whatever its sender's clock says.
     */
    private synchronized Set<String> earlierWraps() throws IOException {
        if (earlierWraps == null) {
            earlierWraps = agent
                    .query(
                            wrap -> unwrapMessage(wrap, waitTool.startedAt()).isEmpty()
                                    ? Optional.of(wrap.id())
                                    : Optional.<String>empty(),
                            wrapFilter())
                    .stream()
                    .flatMap(Optional::stream)
                    .collect(Collectors.toUnmodifiableSet());
        }
        return earlierWraps;
    }

    /** The filter has no {@code since}, because a gift wrap's timestamp is not that of its message. */
    private Filter wrapFilter() {
        return Filter.ALL
                .withKinds(List.of(Kinds.GIFT_WRAP))
                .withTag("p", List.of(agent.pubkey()))
                .withLimit(MAX_WRAPS);
    }

    private Optional<Event> unwrapMessage(Event wrap, long since) {
        return agent.unwrap(wrap)
                .filter(message -> (message.kind() == CHAT_MESSAGE || message.kind() == FILE_MESSAGE)
                        && message.createdAt() >= since
                        && message.createdAt() <= Instant.now().getEpochSecond() + MAX_FUTURE_SECONDS);
    }

    private static ObjectNode describe(Event message) {
        ObjectNode json = ToolResults.event(message, MAX_BYTES);
        message.tag(ToolResults.MILLISECOND_TAG)
                .filter(ms -> ms.matches("[0-9]{1,3}"))
                .ifPresent(ms -> json.put(ToolResults.MILLISECOND_TAG, Integer.parseInt(ms)));
        return json;
    }
}
