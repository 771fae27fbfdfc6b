"""What a mesh has, found once and cached: pieces, views, rectangles, round features, handles and cavities."""
