package dev.millrace.ops.client;

import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.sync.client.ClientOptions;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(name = "publish", description = "Sends relays the signed events on standard input, or one made from flags.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class PublishCommand implements Callable<Integer> {
    private static final int BATCH_EVENTS = 200;
    private static final int BATCH_BYTES = 4 << 20;

    @Spec
    private CommandSpec spec;

    @Mixin
    private ConnectionOptions connectionOptions;

    @Mixin
    private OutboxOptions outboxOptions;

    @Option(
            names = {"-k", "--kind"},
            paramLabel = "KIND",
            converter = Arguments.Kind.class,
            description = "Make an event of this kind. Default: 1.")
    private @Nullable Integer kind;

    @Option(
            names = {"-c", "--content"},
            paramLabel = "TEXT",
            description = "Make an event with this content.")
    private @Nullable String content;

    @Option(
            names = {"-t", "--tag"},
            paramLabel = "NAME[=VALUE]",
            converter = Arguments.AnyTag.class,
            description = "Add a tag. Semicolons separate its values.")
    private List<Arguments.Tag> tags = new ArrayList<>();

    @Option(
            names = "--pow",
            paramLabel = "BITS",
            converter = Arguments.Difficulty.class,
            description = "Mine the id to this many zero bits (NIP-13).")
    private int difficulty;

    @Option(
            names = "--min-ok",
            paramLabel = "N",
            converter = Arguments.NonNegativeInteger.class,
            description = "Fail unless this many relays accept each event. Default: 1.")
    private int minOk = 1;

    @Parameters(paramLabel = "RELAY", description = "With none, the event that was made is printed.")
    private List<String> relays = new ArrayList<>();

    private final List<Event> batch = new ArrayList<>();
    private Destinations destinations;
    private long batchBytes;
    private boolean failed;

    @Override
    public Integer call() throws IOException {
        relays = Arguments.urls(relays);
        boolean outbox = outboxOptions.isEnabled(relays);
        boolean createsEvent = kind != null || content != null || !tags.isEmpty() || difficulty > 0;
        ClientOptions options = connectionOptions.toClientOptions();
        if (relays.isEmpty() && createsEvent) {
            spec.commandLine().getOut().println(EventJson.toText(createEvent(options)));
            return 0;
        }
        if (!outbox && relays.size() < Math.max(1, minOk)) {
            throw new ParameterException(
                    spec.commandLine(),
                    relays.isEmpty() ? "Name a relay" : "--min-ok is more than the number of relays");
        }
        destinations = outbox
                ? new OutboxPublisher(outboxOptions.toRouter(
                        relays, options, spec.commandLine().getErr()))
                : new Destinations.Named(relays, options);
        try {
            if (createsEvent) {
                publish(List.of(createEvent(options)));
            } else {
                publishInput();
            }
        } finally {
            destinations.close();
        }
        return failed ? 1 : 0;
    }

    private Event createEvent(ClientOptions options) {
        SecretKey key = options.key()
                .orElseThrow(() -> new ParameterException(
                        spec.commandLine(),
                        "To make an event, set " + KeyOption.ENVIRONMENT_VARIABLE + " or give --key-file"));
        List<List<String>> eventTags =
                tags.stream().map(Arguments.Tag::elements).toList();
        if ((content + eventTags).contains("\uFFFD")) {
            throw Failure.usage("the content or a tag is not text in this locale's encoding; set LC_ALL=C.UTF-8");
        }
        Event draft = key.sign(
                Instant.now().getEpochSecond(),
                Objects.requireNonNullElse(kind, Kinds.NOTE),
                eventTags,
                Objects.requireNonNullElse(content, ""));
        return difficulty == 0
                ? draft
                : key.sign(draft.createdAt(), draft.kind(), ProofOfWork.mine(draft, difficulty), draft.content());
    }

    /** A batch is sent as soon as the input pauses, so that events from a slow pipe are not delayed. */
    private void publishInput() throws IOException {
        boolean allValid = StandardInput.read(
                this::enqueue, this::flush, spec.commandLine().getErr());
        flush();
        failed |= !allValid;
    }

    private void enqueue(byte[] json) {
        Event event = EventJson.parse(json);
        EventIds.verify(event);
        batch.add(event);
        batchBytes += json.length;
        if (batch.size() >= BATCH_EVENTS || batchBytes >= BATCH_BYTES) {
            flush();
        }
    }

    private void flush() {
        publish(List.copyOf(batch));
        batch.clear();
        batchBytes = 0;
    }

    private void publish(List<Event> events) {
        if (events.isEmpty()) {
            return;
        }
        Map<String, Map<String, Publisher.Result>> results = destinations.publish(events);
        for (Event event : events) {
            int accepted = 0;
            for (Map.Entry<String, Map<String, Publisher.Result>> relay : results.entrySet()) {
                Publisher.Result result = relay.getValue().get(event.id());
                if (result == null) {
                    continue;
                }
                accepted += result.accepted() ? 1 : 0;
                spec.commandLine()
                        .getOut()
                        .println(String.join(" ", event.id(), relay.getKey(), result.status(), result.reason())
                                .strip());
            }
            failed |= accepted < minOk;
        }
    }
}
