package dev.millrace.ops.mcp;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Refused;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Collectors;

/** The tools that say something. What answers an event in a group stays in that group. */
record Writing(Agent agent) {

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
                        Parameter.text("group", "The id of the group to post in.")),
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

    private ObjectNode post(Input input) throws IOException {
        List<List<String>> tags = topicTags(input);
        Optional<String> group = input.find("group");
        int kind = group.isPresent() ? Replies.CHAT : Kinds.NOTE;
        if (group.isPresent()) {
            agent.checkGroupsAreHosted();
        }
        if (input.find("reply_to").isPresent()) {
            Event parent = agent.require(input.text("reply_to"));
            if (group.isPresent() && !group.equals(parent.tag("h"))) {
                throw Refused.invalid("the event to answer is not in that group");
            }
            group = parent.tag("h");
            kind = Replies.kindOfReplyTo(parent);
            tags.addAll(Replies.tagsOfReplyTo(parent));
        }
        group.ifPresent(id -> tags.add(List.of("h", id)));
        return Results.published(agent.publish(kind, tags, input.text("content")));
    }

    private ObjectNode article(Input input) throws IOException {
        String title = input.text("title");
        String slug =
                input.find("slug").orElse(title.strip().toLowerCase(Locale.ROOT).replaceAll("(?U)\\s+", "-"));
        List<List<String>> tags = topicTags(input);
        tags.add(List.of("title", title));
        input.find("summary").ifPresent(summary -> tags.add(List.of("summary", summary)));
        return Results.published(agent.publishAt(Kinds.ARTICLE, slug, tags, input.text("content")))
                .put("slug", slug);
    }

    private ObjectNode react(Input input) throws IOException {
        Event target = agent.require(input.text("id"));
        List<List<String>> tags = new ArrayList<>(Replies.pointingAt(target));
        target.tag("h").ifPresent(group -> tags.add(List.of("h", group)));
        return Results.published(
                agent.publish(Kinds.REACTION, tags, input.find("reaction").orElse("+")));
    }

    private static List<List<String>> topicTags(Input input) {
        return input.topics().stream()
                .map(topic -> List.of("t", topic))
                .collect(Collectors.toCollection(ArrayList::new));
    }
}
