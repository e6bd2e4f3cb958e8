package dev.millrace.ops.mcp;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Replies;
import dev.millrace.schemas.filter.Filter;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.Collectors;

/** The tools that post, delete and react. A reply or a reaction to a group's event stays in that group. */
record WriteTools(Agent agent) {

    private static final Parameter TOPICS = Parameter.texts("topics", "Hashtags to file it under.");

    List<Tool> tools() {
        return List.of(
                Tool.writing(
                        "post",
                        "Publishes a note under your key, for anyone to read, or a message to a group.",
                        this::post,
                        Parameter.text("content", "Plain text.").required(),
                        TOPICS,
                        Parameter.text("reply_to", "The id of the event to answer. The answer goes to its group."),
                        Parameter.text("group", "The id of the group to post in."),
                        Parameter.text("quote", "The id of an event to quote."),
                        Parameter.text("subject", "A subject line."),
                        Parameter.text("language", "The text's language, as two letters such as en."),
                        Parameter.text("content_warning", "Why readers should be asked before it is shown.")),
                Tool.writing(
                        "delete_event",
                        "Asks the relay to erase one of your own events. Copies elsewhere may stay.",
                        this::delete,
                        Parameter.text("id", "The event's id.").required(),
                        Parameter.text("reason", "Why, for anyone to read.")),
                Tool.writing(
                        "publish_article",
                        "Publishes a long text for anyone to read. It replaces your article with the same slug.",
                        this::article,
                        Parameter.text("title", "The headline.").required(),
                        Parameter.text("content", "Markdown.").required(),
                        Parameter.text("summary", "A sentence or two."),
                        Parameter.text("slug", "The article's lasting name. Default: made from the title."),
                        TOPICS),
                Tool.writing(
                        "react",
                        "Likes or dislikes an event, or answers it with an emoji.",
                        this::react,
                        Parameter.text("id", "The event's id.").required(),
                        Parameter.text("reaction", "+ (the default), - or one emoji.")));
    }

    private ObjectNode post(ToolInput input) throws IOException {
        List<List<String>> tags = topicTags(input);
        Optional<String> group = input.find("group");
        int kind = group.isPresent() ? Replies.CHAT : Kinds.NOTE;
        if (group.isPresent()) {
            agent.checkGroupsAreHosted();
        }
        if (input.find("reply_to").isPresent()) {
            Event parent = agent.requireEvent(input.text("reply_to"));
            if (group.isPresent() && !group.equals(parent.tag("h"))) {
                throw Refused.invalid("the event to answer is not in that group");
            }
            group = parent.tag("h");
            kind = Replies.kindOfReplyTo(parent);
            tags.addAll(Replies.tagsOfReplyTo(parent));
        }
        group.ifPresent(id -> tags.add(List.of("h", id)));
        tags.addAll(labels(input));
        String content = input.text("content");
        if (input.find("quote").isPresent()) {
            Event quoted = agent.requireEvent(input.text("quote"));
            if (quoted.tag("h").isPresent() && !quoted.tag("h").equals(group)) {
                throw Refused.invalid("a group's message may be quoted only in that group");
            }
            tags.add(List.of("q", quoted.id(), "", quoted.pubkey()));
            content += "\n\nnostr:"
                    + new Nip19.Note(quoted.id(), List.of(), Optional.of(quoted.pubkey()), OptionalInt.empty())
                            .encode();
        }
        return ToolResults.published(agent.publish(kind, tags, content));
    }

    /** The tags for subject (NIP-14), content warning (NIP-36) and language (NIP-32). */
    private static List<List<String>> labels(ToolInput input) {
        List<List<String>> tags = new ArrayList<>();
        input.find("subject").ifPresent(subject -> tags.add(List.of("subject", subject)));
        input.find("content_warning").ifPresent(reason -> tags.add(List.of("content-warning", reason)));
        input.find("language")
                .map(code -> code.strip().toLowerCase(Locale.ROOT))
                .ifPresent(code -> {
                    if (!List.of(Locale.getISOLanguages()).contains(code)) {
                        throw Refused.invalid("language must be a code of ISO 639-1, such as en");
                    }
                    tags.addAll(List.of(List.of("L", "ISO-639-1"), List.of("l", code, "ISO-639-1")));
                });
        return tags;
    }

    /** Publishes a NIP-09 deletion request. For an article, it also covers the earlier versions. */
    private ObjectNode delete(ToolInput input) throws IOException {
        String id = Nip19.id(input.text("id"));
        String reason = input.find("reason").orElse("");
        Event target = agent.newest(Filter.ALL.withIds(List.of(id))).orElse(null);
        if (target == null) { // Such as in a private group that the agent has left.
            return ToolResults.published(agent.publish(Kinds.DELETION, List.of(List.of("e", id)), reason))
                    .put("note", "the relay shows you no event with that id; if it has one of yours, that is deleted");
        }
        if (!target.pubkey().equals(agent.pubkey())) {
            throw new Refused(Outcome.RESTRICTED, "that event is not yours");
        }
        List<List<String>> tags = new ArrayList<>(Replies.targetTags(target));
        tags.removeIf(tag -> tag.get(0).equals("p"));
        target.tag("h").ifPresent(group -> tags.add(List.of("h", group)));
        return ToolResults.published(agent.replace(Optional.of(target), Kinds.DELETION, tags, reason));
    }

    private ObjectNode article(ToolInput input) throws IOException {
        String title = input.text("title");
        String slug =
                input.find("slug").orElse(title.strip().toLowerCase(Locale.ROOT).replaceAll("(?U)\\s+", "-"));
        List<List<String>> tags = topicTags(input);
        tags.add(List.of("title", title));
        input.find("summary").ifPresent(summary -> tags.add(List.of("summary", summary)));
        return ToolResults.published(agent.publishAddressable(Kinds.ARTICLE, slug, tags, input.text("content")))
                .put("slug", slug);
    }

    private ObjectNode react(ToolInput input) throws IOException {
        Event target = agent.requireEvent(input.text("id"));
        List<List<String>> tags = new ArrayList<>(Replies.targetTags(target));
        target.tag("h").ifPresent(group -> tags.add(List.of("h", group)));
        return ToolResults.published(
                agent.publish(Kinds.REACTION, tags, input.find("reaction").orElse("+")));
    }

    private static List<List<String>> topicTags(ToolInput input) {
        return input.topics().stream()
                .map(topic -> List.of("t", topic))
                .collect(Collectors.toCollection(ArrayList::new));
    }
}
