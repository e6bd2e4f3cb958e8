package dev.millrace.indexer.text;

import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.Rules;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Gathers a search's {@code key:value} parts. One thread owns it. */
final class SearchExtensions {
    /** Two words with a colon between them. It excludes URLs and {@code nostr:} links. */
    static final Pattern FORM = Pattern.compile("(?!nostr:)(?<key>[A-Za-z_]+):(?<value>[^/:\\s][^:\\s]*)");

    /** After a known key, the value may also contain colons, or be quoted. */
    private static final Pattern KNOWN_FORM =
            Pattern.compile("(?<key>[A-Za-z_]+):(?:[\"“](?<quoted>[^\"“”]*)[\"”]|(?<value>.+))");

    private static final Set<String> BUILT_IN = Set.of(
            "sort",
            "distinct",
            "include",
            "autocomplete",
            "scope",
            "nsfw",
            "media",
            "video",
            "reply",
            "language",
            "protocol",
            "client",
            "kind",
            "since",
            "until",
            "from",
            "mentions",
            "domain");

    /** An event has only one value for each of these, so repeating the key means OR. */
    private static final Set<String> SINGLE_VALUED = Set.of("from", "domain", "kind", "protocol", "client");

    private static final Pattern KINDS = Pattern.compile("[0-9]{1,5}(,[0-9]{1,5}){0,63}");
    private static final Pattern LANGUAGE = Pattern.compile("[a-z]{2}(-[a-z0-9]{2,8})?");

    enum ParseResult {
        TAKEN,
        /** Added to an earlier condition, as with OR. */
        JOINED,
        IGNORED
    }

    /** A list of values, of which an event must have any, or if it is negated none. */
    private record Condition<T>(String key, List<T> values, boolean negated) {}

    private final Rules rules;
    private final List<Condition<String>> traits = new ArrayList<>();
    private final List<Condition<Integer>> kinds = new ArrayList<>();
    private final List<Condition<String>> tags = new ArrayList<>();
    private final List<Condition<PersonReference>> people = new ArrayList<>();
    private Filter timeRange = Filter.ALL;
    private SortOrder order = SortOrder.BEST;
    private ClauseBuilder.Completion completion = ClauseBuilder.Completion.NAMES;
    private boolean distinct;
    private boolean includesSpam;
    private String lastKey = "";

    SearchExtensions(Rules rules) {
        this.rules = rules;
    }

    static boolean isBuiltIn(String key) {
        return BUILT_IN.contains(key) || key.equals("nostr");
    }

    boolean isExtension(String part) {
        if (part.indexOf(':') < 0) {
            return false;
        }
        Matcher known = KNOWN_FORM.matcher(part);
        return FORM.matcher(part).matches()
                || (known.matches()
                        && (BUILT_IN.contains(key(known)) || tagOf(key(known)).isPresent()));
    }

    /** For a part that {@link #isExtension}. */
    ParseResult read(String part, boolean negated, boolean afterOr) {
        Matcher form = KNOWN_FORM.matcher(part);
        if (!form.matches()) {
            return ParseResult.IGNORED;
        }
        String key = key(form);
        String typed = form.group("quoted") == null ? form.group("value") : form.group("quoted");
        String value = typed.toLowerCase(Locale.ROOT);
        boolean joins = !negated && (SINGLE_VALUED.contains(key) || (afterOr && key.equals(lastKey)));
        lastKey = key;
        return switch (key) {
            case "sort", "distinct", "include", "scope" -> negated ? ParseResult.IGNORED : option(key, value);
            case "autocomplete", "nsfw", "media", "video", "reply" -> flag(key, value, negated);
            case "since", "until" -> time(key.equals("since"), typed, negated);
            case "language" ->
                add(
                        traits,
                        key,
                        Stream.of(value)
                                .filter(LANGUAGE.asMatchPredicate())
                                .map(tag -> EventTraits.language(tag.substring(0, 2))),
                        negated,
                        joins);
            case "protocol" -> add(traits, key, Stream.of(EventTraits.protocol(value)), negated, joins);
            case "client" -> add(traits, key, Stream.of(EventTraits.client(value)), negated, joins);
            case "kind" -> add(kinds, key, kindsIn(value), negated, joins);
            case "from", "mentions" -> add(people, key, PersonReference.person(value).stream(), negated, joins);
            case "domain" -> add(people, key, PersonReference.domain(value).stream(), negated, joins);
            default ->
                add(
                        tags,
                        key,
                        tagOf(key).stream()
                                .flatMap(tag -> Stream.of(typed, value).distinct()),
                        negated,
                        joins);
        };
    }

    List<SearchClause> traits(boolean negated) {
        return withNegation(traits, negated)
                .map(condition -> SearchClause.traits(condition.values))
                .toList();
    }

    List<Filter> filters(boolean negated) {
        List<Filter> filters = new ArrayList<>();
        withNegation(kinds, negated).forEach(condition -> filters.add(Filter.ALL.withKinds(condition.values)));
        withNegation(tags, negated)
                .forEach(condition ->
                        filters.add(Filter.ALL.withTag(tagOf(condition.key).orElseThrow(), condition.values)));
        if (!negated && !timeRange.equals(Filter.ALL)) {
            filters.add(timeRange);
        }
        return filters;
    }

    List<ParsedSearch.People> people() {
        return people.stream()
                .map(condition ->
                        new ParsedSearch.People(condition.values, condition.key.equals("mentions"), condition.negated))
                .toList();
    }

    SortOrder order() {
        return order;
    }

    ClauseBuilder.Completion completion() {
        return completion;
    }

    boolean isDistinct() {
        return distinct;
    }

    boolean includesSpam() {
        return includesSpam;
    }

    private ParseResult option(String key, String value) {
        switch (key + ":" + value) {
            case "distinct:author" -> distinct = true;
            case "include:spam" -> includesSpam = true;
            case "scope:peers" -> {} // The gateway handles it.
            default -> {
                Optional<SortOrder> named = key.equals("sort") ? SortOrder.named(value) : Optional.empty();
                order = named.orElse(order);
                return named.isPresent() ? ParseResult.TAKEN : ParseResult.IGNORED;
            }
        }
        return ParseResult.TAKEN;
    }

    private ParseResult flag(String key, String value, boolean negated) {
        if (!value.equals("true") && !value.equals("false")) {
            return ParseResult.IGNORED;
        }
        boolean on = value.equals("true") != negated;
        if (key.equals("autocomplete")) {
            completion = on ? ClauseBuilder.Completion.ALL : ClauseBuilder.Completion.NONE;
        } else if (!(key.equals("nsfw")
                && on
                && !negated)) { // By NIP-50, nsfw:true includes sensitive events, and does not require them.
            traits.removeIf(earlier -> earlier.key.equals(key));
            traits.add(new Condition<>(key, List.of(key.equals("nsfw") ? EventTraits.SENSITIVE : key), !on));
        }
        return ParseResult.TAKEN;
    }

    private ParseResult time(boolean isStart, String typed, boolean negated) {
        DatePeriod period = DatePeriod.parse(typed).orElse(null);
        if (period == null) {
            return ParseResult.IGNORED;
        }
        if (isStart != negated) {
            timeRange = timeRange.withSince(Math.max(timeRange.since(), isStart ? period.first() : period.last() + 1));
        } else {
            timeRange = timeRange.withUntil(Math.min(timeRange.until(), isStart ? period.first() - 1 : period.last()));
        }
        return ParseResult.TAKEN;
    }

    /** A tag that is not indexed cannot be asked for. */
    private Optional<String> tagOf(String key) {
        return rules.search().tagOf(key).filter(rules::indexes);
    }

    private static <T> ParseResult add(
            List<Condition<T>> conditions, String key, Stream<T> read, boolean negated, boolean joins) {
        List<T> values = new ArrayList<>(read.toList());
        if (values.isEmpty()) {
            return ParseResult.IGNORED;
        }
        for (int i = conditions.size() - 1; i >= 0 && joins; i--) {
            if (conditions.get(i).key.equals(key) && !conditions.get(i).negated) {
                conditions.get(i).values.addAll(values);
                return ParseResult.JOINED;
            }
        }
        conditions.add(new Condition<>(key, values, negated));
        return ParseResult.TAKEN;
    }

    private static <T> Stream<Condition<T>> withNegation(List<Condition<T>> conditions, boolean negated) {
        return conditions.stream().filter(condition -> condition.negated == negated);
    }

    private static Stream<Integer> kindsIn(String value) {
        List<Integer> kinds = KINDS.matcher(value).matches()
                ? Stream.of(value.split(",", -1)).map(Integer::valueOf).toList()
                : List.of();
        return kinds.stream().allMatch(kind -> kind <= Kinds.MAX) ? kinds.stream() : Stream.empty();
    }

    private static String key(Matcher form) {
        return form.group("key").toLowerCase(Locale.ROOT);
    }
}
