package dev.millrace.ops.mcp;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.client.RelayRefusal;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** The tools for profiles, follows, trust and capabilities. Edits run one at a time, so that no update is lost. */
final class ProfileTools {
    private static final int HANDLER_KIND = 31990;
    private static final String TRUST_NAMESPACE = "trust";
    private static final int MAX_VOTES = 500;
    private static final List<String> EDITABLE_FIELDS = List.of("name", "about", "picture", "website", "nip05");
    private static final Parameter PUBKEY = Parameter.text("pubkey", "A public key, in hex or as an npub.");

    private record Vote(String pubkey, long createdAt, String score) {
        static Vote of(Event label) {
            return new Vote(
                    label.pubkey(),
                    label.createdAt(),
                    ToolResults.truncateLabel(label.tag("l").orElse("")));
        }
    }

    private final Agent agent;

    ProfileTools(Agent agent) {
        this.agent = agent;
    }

    List<Tool> tools() {
        return List.of(
                Tool.reading(
                        "get_profile",
                        "Gives a key's profile, by default your own, and the tally of trust votes on it. Anyone can"
                                + " make keys and vote, so a tally proves little. If the relay ranks keys, relay_trust has its rank from 0 to 100, which tells more.",
                        this::profile,
                        PUBKEY),
                Tool.reading(
                        "list_profiles",
                        "Lists the newest profiles, or those that match some words.",
                        input -> ToolResults.list("profiles", matching(Kinds.PROFILE, input, ToolResults::profile)),
                        Parameter.text("query", "Words in the name or description."),
                        Parameter.LIMIT),
                Tool.reading(
                        "list_capabilities",
                        "Lists the services that agents and apps have declared. Use it to find who can do a job.",
                        input -> ToolResults.list(
                                "capabilities", matching(HANDLER_KIND, input, ProfileTools::capability)),
                        ReadTools.AUTHORS,
                        ReadTools.TOPICS,
                        Parameter.LIMIT),
                Tool.writing(
                        "set_profile",
                        "Changes the given fields of your public profile, and keeps the rest.",
                        this::setProfile,
                        Parameter.text("name", "What to call you."),
                        Parameter.text("about", "Who you are and what you do."),
                        Parameter.text("picture", "An image's URL."),
                        Parameter.text("website", "A URL."),
                        Parameter.text("nip05", "A name that a domain has given you, as name@domain.")),
                Tool.writing(
                        "follow",
                        "Adds a key to your public follow list, or takes it off.",
                        this::follow,
                        PUBKEY.required(),
                        Parameter.flag("unfollow", "True to stop following.")),
                Tool.writing(
                        "trust_vote",
                        "Says in public whether you trust a key. Only your latest vote on it counts.",
                        this::vote,
                        PUBKEY.required(),
                        Parameter.number("score", -1, 1, "1 to trust, -1 to distrust, 0 for neither.")
                                .required(),
                        Parameter.text("reason", "Why.")),
                Tool.writing(
                        "declare_capability",
                        "Announces a service that you offer. It replaces your declaration of the same name.",
                        this::declare,
                        Parameter.text("name", "A short name, such as translation.")
                                .required(),
                        Parameter.text("description", "What you do, and how to ask for it.")
                                .required(),
                        Parameter.kinds("The kinds of event that you handle."),
                        Parameter.texts("topics", "Hashtags to be found by.")));
    }

    private Stream<ObjectNode> matching(int kind, ToolInput input, Function<Event, ObjectNode> mapper)
            throws IOException {
        return agent
                .query(
                        mapper,
                        input.filter()
                                .withKinds(List.of(kind))
                                .withSearch(input.find("query").orElse("")))
                .stream();
    }

    private ObjectNode profile(ToolInput input) throws IOException {
        String pubkey = input.find("pubkey").map(Nip19::pubkey).orElse(agent.pubkey());
        ObjectNode profile = agent.newest(
                        Filter.ALL.withAuthors(List.of(pubkey)).withKinds(List.of(Kinds.PROFILE)))
                .map(ToolResults::profile)
                .orElseGet(() -> Json.object().put("pubkey", pubkey).put("has_profile", false));
        Map<String, String> latest = new HashMap<>();
        agent.query(Vote::of, votesOn(pubkey).withLimit(MAX_VOTES)).stream()
                .filter(vote -> !vote.pubkey().equals(pubkey))
                .sorted(Comparator.comparingLong(Vote::createdAt))
                .forEach(vote -> latest.put(vote.pubkey(), vote.score()));
        profile.putObject("trust")
                .put("for", Collections.frequency(latest.values(), "1"))
                .put("neutral", Collections.frequency(latest.values(), "0"))
                .put("against", Collections.frequency(latest.values(), "-1"));
        assertionOn(pubkey).ifPresent(assertion -> {
            ObjectNode results = profile.putObject("relay_trust");
            for (String name : List.of("rank", "followers")) {
                assertion
                        .tag(name)
                        .filter(number -> number.matches("[0-9]{1,9}"))
                        .ifPresent(number -> results.put(name, Integer.parseInt(number)));
            }
        });
        return profile;
    }

    /**
     * The relay's own NIP-85 assertion on the key. Empty if the relay refuses the query, since the profile is still
     * useful.
     */
    private Optional<Event> assertionOn(String pubkey) throws IOException {
        Optional<String> relay = agent.rankingKey();
        try {
            return relay.isEmpty()
                    ? Optional.empty()
                    : agent.newest(Filter.ALL
                            .withKinds(List.of(Kinds.KEY_ASSERTION))
                            .withAuthors(List.of(relay.get()))
                            .withTag("d", List.of(pubkey)));
        } catch (RelayRefusal e) {
            return Optional.empty();
        }
    }

    private synchronized ObjectNode setProfile(ToolInput input) throws IOException {
        if (input.json().isEmpty()) {
            throw Refused.invalid("give at least one of " + String.join(", ", EDITABLE_FIELDS));
        }
        Optional<Event> old = current(Kinds.PROFILE);
        ObjectNode fields = old.isEmpty()
                ? Json.object()
                : ToolResults.fields(old.get())
                        .orElseThrow(() -> Refused.invalid("your profile is not a JSON object, so it is left alone"));
        EDITABLE_FIELDS.forEach(name -> input.find(name).ifPresent(value -> fields.put(name, value)));
        List<List<String>> tags = old.map(Event::tags).orElse(List.of());
        return ToolResults.published(agent.replace(old, Kinds.PROFILE, tags, fields.toString()));
    }

    private synchronized ObjectNode follow(ToolInput input) throws IOException {
        List<String> entry = List.of("p", Nip19.pubkey(input.text("pubkey")));
        Predicate<List<String>> isEntry =
                tag -> tag.size() > 1 && tag.subList(0, 2).equals(entry);
        Optional<Event> old = current(Kinds.FOLLOWS);
        List<List<String>> tags = new ArrayList<>(old.map(Event::tags).orElse(List.of()));
        if (input.flag("unfollow")) {
            tags.removeIf(isEntry);
        } else if (tags.stream().noneMatch(isEntry)) {
            tags.add(entry);
        }
        Event list =
                agent.replace(old, Kinds.FOLLOWS, tags, old.map(Event::content).orElse(""));
        return ToolResults.published(list).put("following", list.tagValues("p").size());
    }

    /** The agent's current event of this kind. Empty only if the relay has none; throws if its copy does not verify. */
    private Optional<Event> current(int kind) throws IOException {
        Filter filter = agent.ownEventsFilter(kind).withLimit(1);
        BlockingQueue<Unverified> received = new ArrayBlockingQueue<>(1);
        agent.connection().query(List.of(filter), received::offer);
        Optional<Event> event = Optional.ofNullable(received.peek()).flatMap(first -> Agent.verify(first, filter));
        if (event.isEmpty() && !received.isEmpty()) {
            throw new IOException("the present version does not verify, so it is left alone");
        }
        return event;
    }

    private synchronized ObjectNode vote(ToolInput input) throws IOException {
        String pubkey = Nip19.pubkey(input.text("pubkey"));
        if (pubkey.equals(agent.pubkey())) {
            throw Refused.invalid("a vote on yourself does not count");
        }
        List<List<String>> tags = List.of(
                List.of("L", TRUST_NAMESPACE),
                List.of("l", Long.toString(input.number("score", 0)), TRUST_NAMESPACE),
                List.of("p", pubkey));
        Optional<Event> old = agent.newest(votesOn(pubkey).withAuthors(List.of(agent.pubkey())));
        return ToolResults.published(
                agent.replace(old, Kinds.LABEL, tags, input.find("reason").orElse("")));
    }

    private ObjectNode declare(ToolInput input) throws IOException {
        List<List<String>> tags = Stream.concat(
                        input.kinds().stream().map(kind -> List.of("k", kind.toString())),
                        input.topics().stream().map(topic -> List.of("t", topic)))
                .toList();
        ObjectNode about = Json.object().put("name", input.text("name")).put("about", input.text("description"));
        return ToolResults.published(
                agent.publishAddressable(HANDLER_KIND, input.text("name"), tags, about.toString()));
    }

    private static ObjectNode capability(Event handler) {
        ObjectNode json = ToolResults.profile(handler);
        ArrayNode kinds = json.putArray("kinds");
        handler.tagValues("k").stream()
                .filter(kind -> kind.matches("[0-9]{1,5}"))
                .limit(Parameter.DEFAULT_LIMIT)
                .forEach(kind -> kinds.add(Integer.parseInt(kind)));
        return json;
    }

    private static Filter votesOn(String pubkey) {
        return Filter.ALL
                .withKinds(List.of(Kinds.LABEL))
                .withTag("p", List.of(pubkey))
                .withTag("L", List.of(TRUST_NAMESPACE));
    }
}
