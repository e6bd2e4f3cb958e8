package dev.millrace.schemas.log;

import dev.millrace.avro.ControlRecord;
import dev.millrace.avro.EventAccepted;
import dev.millrace.avro.EventErased;
import dev.millrace.avro.EventHeartbeat;
import dev.millrace.avro.EventId;
import dev.millrace.avro.EventsRecord;
import dev.millrace.avro.HeldRecord;
import dev.millrace.avro.RawErase;
import dev.millrace.avro.RawItem;
import dev.millrace.avro.RawProbe;
import dev.millrace.avro.RawPublish;
import dev.millrace.avro.RawRecord;
import dev.millrace.avro.VerdictItem;
import dev.millrace.avro.VerdictsRecord;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Outcome;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Turns the log's records into Avro's single-object encoding and back. Each {@code decode} throws {@link
 * IllegalArgumentException} for bytes that are not such a record.
 */
public final class LogCodec {
    private static final AvroFormat<RawRecord> RAW = new AvroFormat<>(RawRecord.getClassSchema(), RawRecord.class);
    private static final AvroFormat<EventsRecord> EVENTS =
            new AvroFormat<>(EventsRecord.getClassSchema(), EventsRecord.class);
    private static final AvroFormat<VerdictsRecord> VERDICTS =
            new AvroFormat<>(VerdictsRecord.getClassSchema(), VerdictsRecord.class);
    private static final AvroFormat<ControlRecord> CONTROL =
            new AvroFormat<>(ControlRecord.getClassSchema(), ControlRecord.class);

    private static final AvroFormat<HeldRecord> HELD = new AvroFormat<>(HeldRecord.getClassSchema(), HeldRecord.class);

    /** The approximate size of a record or an item, without its event. */
    private static final int OVERHEAD_BYTES = 200;

    private LogCodec() {}

    public static byte[] encode(RawBatch batch) {
        List<RawItem> items = batch.items().stream()
                .map(item -> new RawItem(item.ticket(), toAvro(item.request())))
                .toList();
        int expectedBytes = batch.items().stream()
                .mapToInt(item -> OVERHEAD_BYTES
                        + (item.request() instanceof Request.Publish publish ? publish.json().length : 0))
                .sum();
        return RAW.encode(
                new RawRecord(batch.submitter(), batch.sentAtMillis(), batch.controlOffset(), items), expectedBytes);
    }

    public static RawBatch decodeRaw(int partition, byte @Nullable [] value) {
        RawRecord record = RAW.decode(value);
        List<RawBatch.Item> items = record.getItems().stream()
                .map(item -> new RawBatch.Item(item.getTicket(), toRequest(partition, item.getRequest())))
                .toList();
        return new RawBatch(record.getSubmitter(), record.getSentAtMillis(), record.getControlOffset(), items);
    }

    /** The value alone; the key is {@link LogKey#bytes}. */
    public static byte[] encode(Entry entry) {
        Entry.Arrival arrival = entry.arrival();
        return EVENTS.encode(
                new EventsRecord(
                        entry.sequence(),
                        arrival.atMillis(),
                        arrival.rawOffset(),
                        arrival.submitter(),
                        arrival.ticket(),
                        entry.overwrites(),
                        toAvro(entry.body())),
                OVERHEAD_BYTES + (entry.body() instanceof Entry.Accepted event ? event.json().length : 0));
    }

    public static Entry decodeEntry(byte @Nullable [] key, byte @Nullable [] value) {
        if (key == null) {
            throw new IllegalArgumentException("an entry without a key");
        }
        LogKey.Type unused = LogKey.wrap(key).type(); // Throws for a type that this version does not know.
        EventsRecord record = EVENTS.decode(value);
        Entry.Arrival arrival = new Entry.Arrival(
                record.getArrivedAtMillis(), record.getRawOffset(), record.getSubmitter(), record.getTicket());
        return new Entry(
                LogKey.wrap(key), record.getSequence(), arrival, record.getOverwrites(), toBody(record.getBody()));
    }

    /** The bytes that every value on the events topic begins with. */
    @Internal
    public static byte[] entryHeader() {
        return EVENTS.header();
    }

    public static byte[] encode(VerdictBatch batch) {
        List<VerdictItem> items = batch.items().stream()
                .map(item -> new VerdictItem(
                        item.ticket(),
                        item.id(),
                        item.origin().name(),
                        item.verdict().outcome().name(),
                        item.verdict().reason()))
                .toList();
        return VERDICTS.encode(
                new VerdictsRecord(batch.submitter(), batch.judgedAtMillis(), batch.afterSequence(), items),
                OVERHEAD_BYTES * items.size());
    }

    public static VerdictBatch decodeVerdicts(byte @Nullable [] value) {
        VerdictsRecord record = VERDICTS.decode(value);
        List<VerdictBatch.Item> items = record.getItems().stream()
                .map(item -> new VerdictBatch.Item(
                        item.getTicket(),
                        item.getId(),
                        Origin.valueOf(item.getOrigin()),
                        Outcome.valueOf(item.getOutcome()).because(item.getReason())))
                .toList();
        return new VerdictBatch(record.getSubmitter(), record.getJudgedAtMillis(), record.getAfterSequence(), items);
    }

    public static byte[] encode(ControlChange change) {
        return CONTROL.encode(
                new ControlRecord(
                        change.section(), change.name(), change.value().orElse(null)),
                OVERHEAD_BYTES);
    }

    public static ControlChange decodeControl(byte @Nullable [] value) {
        ControlRecord record = CONTROL.decode(value);
        return new ControlChange(record.getSection(), record.getName(), Optional.ofNullable(record.getValue()));
    }

    /** The value alone; the key is the id. */
    @Internal
    public static byte[] encode(HeldEvent held) {
        return HELD.encode(
                new HeldRecord(held.author(), held.heldAtMillis(), held.sender(), ByteBuffer.wrap(held.json())),
                OVERHEAD_BYTES + held.json().length);
    }

    @Internal
    public static HeldEvent decodeHeld(String id, byte[] value) {
        HeldRecord record = HELD.decode(value);
        return new HeldEvent(
                id, record.getAuthor(), record.getHeldAtMillis(), record.getSender(), bytes(record.getJson()));
    }

    private static Object toAvro(Request request) {
        if (request instanceof Request.Publish publish) {
            Source source = publish.source();
            return new RawPublish(
                    publish.id(),
                    publish.author(),
                    ByteBuffer.wrap(publish.json()),
                    source.origin().name(),
                    source.address(),
                    List.copyOf(source.authenticated()));
        }
        if (request instanceof Request.Erase erase) {
            return new RawErase(erase.id(), erase.author(), erase.cause().name());
        }
        return new RawProbe();
    }

    private static Request toRequest(int partition, Object request) {
        if (request instanceof RawPublish publish) {
            Source source = new Source(
                    Origin.valueOf(publish.getOrigin()), publish.getAddress(), Set.copyOf(publish.getAuthenticated()));
            return new Request.Publish(publish.getId(), publish.getAuthor(), bytes(publish.getJson()), source);
        }
        if (request instanceof RawErase erase) {
            return new Request.Erase(erase.getId(), erase.getAuthor(), Cause.valueOf(erase.getCause()));
        }
        return new Request.Probe(partition);
    }

    private static Object toAvro(Entry.Body body) {
        if (body instanceof Entry.Accepted accepted) {
            return new EventAccepted(
                    new EventId(Hex.decode(accepted.id())),
                    accepted.kind(),
                    accepted.createdAt(),
                    ByteBuffer.wrap(accepted.json()),
                    accepted.origin().name(),
                    accepted.peer());
        }
        if (body instanceof Entry.Erased erased) {
            return new EventErased(
                    new EventId(Hex.decode(erased.id())),
                    erased.createdAt(),
                    erased.cause().name());
        }
        return new EventHeartbeat();
    }

    private static Entry.Body toBody(Object body) {
        if (body instanceof EventAccepted accepted) {
            return new Entry.Accepted(
                    Hex.encode(accepted.getId().bytes()),
                    accepted.getKind(),
                    accepted.getCreatedAt(),
                    bytes(accepted.getJson()),
                    Origin.valueOf(accepted.getOrigin()),
                    accepted.getPeer());
        }
        if (body instanceof EventErased erased) {
            return new Entry.Erased(
                    Hex.encode(erased.getId().bytes()), erased.getCreatedAt(), Cause.valueOf(erased.getCause()));
        }
        return new Entry.Heartbeat();
    }

    private static byte[] bytes(ByteBuffer buffer) {
        if (buffer.hasArray() && buffer.arrayOffset() == 0 && buffer.remaining() == buffer.array().length) {
            return buffer.array();
        }
        byte[] bytes = new byte[buffer.remaining()];
        buffer.get(bytes);
        return bytes;
    }
}
