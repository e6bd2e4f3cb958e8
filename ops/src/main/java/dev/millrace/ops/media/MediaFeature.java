package dev.millrace.ops.media;

import dev.millrace.gateway.media.Blob;
import dev.millrace.gateway.media.BlobFolder;
import dev.millrace.gateway.media.BlobStore;
import dev.millrace.gateway.media.MediaRules;
import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.ops.node.Feature;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.settings.AccessSettings;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.Setting;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Worker;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The media feature: files that events link to, served by the Blossom protocol. */
@Internal
public final class MediaFeature implements Feature {
    private static final Logger LOG = LoggerFactory.getLogger(MediaFeature.class);
    private static final Setting<Boolean> ENABLED =
            Setting.flag("media.enabled", false).means("Takes and serves files by the Blossom protocol.");
    private static final Setting<String> FOLDER = Setting.matching("media.folder", "", "[^\\x00]*", "must be a path")
            .means("Where blobs lie. If empty, `media` in the data folder. All nodes of a cluster must share it.");
    private static final Setting<Integer> MAX_BLOB_MEGABYTES =
            Setting.number("media.max_blob_megabytes", 50, 1, 10_000).means("The largest blob, in MiB.");
    private static final Setting<Integer> MAX_KEY_MEGABYTES = Setting.number(
                    "media.max_key_megabytes", 1024, 1, 100_000_000)
            .means("What one key's blobs may add up to, in MiB.");
    private static final Setting<Boolean> PRIVATE_LISTS =
            Setting.flag("media.private_lists", false).means("Lists a key's blobs only to that key and to admins.");

    private static final Duration SWEEP_INTERVAL = Duration.ofSeconds(2);

    public static BlobFolder folder(Settings settings, DataFolder data) {
        String configured = settings.get(FOLDER);
        return new BlobFolder(
                configured.isBlank()
                        ? data.root().resolve("media")
                        : Path.of(configured).toAbsolutePath());
    }

    /** Empty if media are disabled. Blobs from when they were enabled are still erased when they are due. */
    public static Optional<BlobStore> start(Node node) {
        Settings settings = node.settings();
        BlobFolder folder = folder(settings, node.folder());
        long blobs = Blob.count(node.control().state());
        if (blobs > 0 && !folder.exists()) {
            LOG.warn("The log names {} blobs, and {} is no media folder; set {}", blobs, folder.root(), FOLDER.key());
        } else if (blobs > 0 && !settings.get(ENABLED)) {
            LOG.warn("The relay has {} blobs, and serves none until {} is true", blobs, ENABLED.key());
        }
        if (!settings.get(ENABLED) && !folder.exists()) {
            return Optional.empty();
        }
        try {
            folder.create();
        } catch (IOException e) {
            throw new Failure(FOLDER.key() + ": cannot write to " + Errors.describe(e));
        }
        MediaRules rules = new MediaRules(
                (long) settings.get(MAX_BLOB_MEGABYTES) << 20,
                (long) settings.get(MAX_KEY_MEGABYTES) << 20,
                // Twice the minimum free space for events, so that uploads stop well before events do.
                (long) settings.get(AccessSettings.MIN_FREE_MEGABYTES) << 21,
                settings.get(PRIVATE_LISTS),
                key -> node.store().ranked().seededRank(key).orElse(0)
                        >= node.control().state().rules().access().strangers().minTrust());
        BlobStore store = node.own(new BlobStore(folder, rules, node.control(), node.store()));
        node.own(Worker.every(SWEEP_INTERVAL, "media-sweep", store::sweep, node::fail))
                .start();
        return Optional.of(store).filter(any -> settings.get(ENABLED));
    }

    @Override
    public List<Object> commands() {
        return List.of();
    }

    @Override
    public List<Setting<?>> settings() {
        return List.of(ENABLED, FOLDER, MAX_BLOB_MEGABYTES, MAX_KEY_MEGABYTES, PRIVATE_LISTS);
    }

    @Override
    public void check(Settings settings, ControlState state, Findings findings) {
        if (settings.get(ENABLED) && Files.isRegularFile(Path.of(settings.get(FOLDER)))) {
            findings.error(FOLDER.key(), FOLDER.key() + " is a file, and must be a folder");
        }
        if (settings.get(ENABLED)
                && settings.get(FOLDER).isBlank()
                && !settings.get(CoreSettings.BOOTSTRAP).isEmpty()) {
            findings.error(
                    FOLDER.key(), FOLDER.key() + " is needed with kafka.bootstrap: name a folder that all nodes share");
        }
    }

    @Override
    public void attach(Node node) {
        new BlobMethods(node.control()).registerWith(node.moderation());
    }
}
