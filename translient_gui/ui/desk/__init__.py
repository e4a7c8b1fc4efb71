"""The vetting desk: labels, the gallery, queues, known objects and exports."""
