package dev.millrace.ops.client;

import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.TimeSpans;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.RelayAddress;
import dev.millrace.sync.client.Dialer;
import dev.millrace.sync.client.RelayConnection;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Picocli converters and parsers for command-line values. A value that they reject is a usage error. */
public final class Arguments {

    private Arguments() {}

    /** Base class of the converters: turns a {@link Refused} into a picocli error that does not repeat the value. */
    public abstract static class Reading<T> implements ITypeConverter<T> {
        private final Function<String, T> parser;

        protected Reading(Function<String, T> parser) {
            this.parser = parser;
        }

        @Override
        public T convert(String text) {
            try {
                return parser.apply(text);
            } catch (Refused e) {
                throw new TypeConversionException(e.verdict().reason());
            }
        }
    }

    /** Converter for a relay's WebSocket URL. */
    public static final class Url extends Reading<String> {
        Url() {
            super(url -> RelayConnection.address(url).toString());
        }
    }

    /** Converter for a public key, from hex or NIP-19 to hex. */
    public static final class Pubkey extends Reading<String> {
        Pubkey() {
            super(Nip19::pubkey);
        }
    }

    static final class Id extends Reading<String> {
        Id() {
            super(Nip19::id);
        }
    }

    static final class Kind extends Reading<Integer> {
        Kind() {
            super(text -> parseInteger(text, 0, Kinds.MAX));
        }
    }

    static final class NonNegativeInteger extends Reading<Integer> {
        NonNegativeInteger() {
            super(text -> parseInteger(text, 0, Integer.MAX_VALUE));
        }
    }

    static final class RelayCount extends Reading<Integer> {
        RelayCount() {
            super(text -> parseInteger(text, 1, 200));
        }
    }

    static final class Seconds extends Reading<Duration> {
        Seconds() {
            super(text -> Duration.ofSeconds(parseInteger(text, 1, 3600)));
        }
    }

    static final class Difficulty extends Reading<Integer> {
        Difficulty() {
            super(text -> parseInteger(text, 0, 40));
        }
    }

    @Internal
    public static final class Time extends Reading<Long> {
        Time() {
            super(text -> time(text, Instant.now()));
        }
    }

    static final class Socks extends Reading<Dialer> {
        Socks() {
            super(Dialer::socks);
        }
    }

    /** {@code name=value}, or a bare name. For {@code e} and {@code p}, a NIP-19 value is converted to hex. */
    record Tag(String name, Optional<String> value) {
        static Tag parse(String text, boolean needsValue) {
            String[] parts = text.split("=", 2);
            if ((needsValue && parts.length < 2) || parts[0].isEmpty()) {
                throw Refused.invalid("a tag is given as name=value, such as t=nostr");
            }
            return new Tag(parts[0], parts.length < 2 ? Optional.empty() : Optional.of(parts[1]));
        }

        /** The tag's elements, as they appear in an event. */
        List<String> elements() {
            if (value.isEmpty()) {
                return List.of(name);
            }
            List<String> elements = new ArrayList<>(List.of(value.get().split(";", -1)));
            elements.set(0, toHex(elements.get(0)));
            elements.add(0, name);
            return elements;
        }

        String toHex(String text) {
            if (name.equalsIgnoreCase("p") && text.matches("(nostr:)?n(pub|profile|sec)1.*")) {
                return Nip19.pubkey(text);
            }
            return name.equalsIgnoreCase("e") && text.matches("(nostr:)?n(ote|event)1.*") ? Nip19.id(text) : text;
        }
    }

    static final class NameAndValue extends Reading<Tag> {
        NameAndValue() {
            super(text -> Tag.parse(text, true));
        }
    }

    static final class AnyTag extends Reading<Tag> {
        AnyTag() {
            super(text -> Tag.parse(text, false));
        }
    }

    /**
     * Validates and deduplicates relay URLs. This is not a converter, because picocli reports a list element that it
     * cannot convert as an unknown argument.
     */
    static List<String> urls(List<String> given) {
        try {
            Map<String, String> firstSpellings = new LinkedHashMap<>();
            for (String url : given) {
                RelayAddress relay = RelayConnection.address(url);
                String query = relay.target().replaceFirst("^[^?]*", ""); // The query may select another relay.
                firstSpellings.putIfAbsent(relay.normalized() + query, relay.toString());
            }
            return List.copyOf(firstSpellings.values());
        } catch (Refused e) {
            throw Failure.usage(e.verdict().reason());
        }
    }

    /** Seconds since 1970, an ISO date or time (UTC unless it has an offset), {@code now}, or a span ago. */
    static long time(String text, Instant now) {
        OptionalLong ago = TimeSpans.seconds(text);
        if (ago.isPresent()) {
            return Math.max(0, now.getEpochSecond() - ago.getAsLong());
        }
        if (text.matches("[0-9]{1,18}")) {
            return Long.parseLong(text);
        }
        return Math.max(0, (text.equals("now") ? now : parseIso(text.replace(' ', 'T'))).getEpochSecond());
    }

    private static Instant parseIso(String text) {
        try {
            if (!text.contains("T")) {
                return LocalDate.parse(text).atStartOfDay().toInstant(ZoneOffset.UTC);
            }
            return text.matches(".*T.*[Z+-].*")
                    ? OffsetDateTime.parse(text).toInstant()
                    : LocalDateTime.parse(text).toInstant(ZoneOffset.UTC);
        } catch (DateTimeException e) {
            throw Refused.invalid("a time is seconds since 1970, an ISO date or time, or a span ago such as 2h");
        }
    }

    private static int parseInteger(String text, int min, int max) {
        if (!text.matches("[0-9]{1,10}") || Long.parseLong(text) < min || Long.parseLong(text) > max) {
            throw Refused.invalid("it must be a whole number from " + min + " to " + max);
        }
        return Integer.parseInt(text);
    }
}
